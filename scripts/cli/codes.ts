import { Command } from "commander";
import { DEFAULT_CODE, familyNames, loadCode, loadFamily } from "../../shared/codes/catalog.ts";
import { cellsForShares } from "../../shared/codes/strong-mds.ts";
import { columnOf, rowOf } from "../../shared/coding/code.ts";
import { AnykError } from "../../shared/errors.ts";
import { AUTO, limitsOf, promiseOf } from "../../shared/store/auto/limits.ts";
import { factLines, factsOf, figuresTable } from "./code-facts.ts";
import { pictureOf } from "./code-picture.ts";
import { print, table } from "./terminal.ts";

/** The search takes the cube of it. */
const MAX_SHARED_CELLS = 256;

/** The same answer for programs and for people. */
interface Answer {
  readonly values: readonly unknown[];
  readonly lines: readonly string[];
}

export const command: Command = new Command("codes")
  .description("list the families of codes, or show what one code costs; needs no server")
  .argument("[name]", "a code such as b:6, or a family such as rs")
  .option("--shares <counts>", "find cells that decode, so many from each shard, as in 3,3,2,2,1,1")
  .action(async (name: string | undefined, { shares }: { shares?: string }) => {
    if (shares !== undefined) return answer(await sharedOut(name ?? DEFAULT_CODE, shares));
    if (name === AUTO) return answer(auto());
    answer(await (name === undefined ? allFamilies() : name.includes(":") ? oneCode(name) : oneFamily(name)));
  });

function answer({ values, lines }: Answer): void {
  print(...(command.optsWithGlobals().json ? values.map((value) => JSON.stringify(value)) : lines));
}

async function sharedOut(name: string, text: string): Promise<Answer> {
  const code = await loadCode(name);
  const shares = text.split(",").map((count) => (/^\d+$/.test(count) ? Number(count) : Number.NaN));
  const total = shares.reduce((sum, share) => sum + share);
  if (shares.length !== code.columns || total !== code.data.length || shares.some((n) => n > code.rows)) {
    const form = `${code.columns} counts from 0 to ${code.rows} that add up to ${code.data.length}`;
    throw new AnykError("invalid-request", `for ${code.name}, --shares takes ${form}`);
  }
  if (total > MAX_SHARED_CELLS) {
    throw new AnykError("invalid-request", `--shares takes codes of up to ${MAX_SHARED_CELLS} data cells`);
  }
  const cells = cellsForShares(code, shares);
  const rows =
    cells &&
    shares.map((_, shard) =>
      cells.flatMap((cell) => (columnOf(code, cell) === shard ? rowOf(code, cell) : [])),
    );
  const lines = rows
    ? table([["shard", "rows"], ...rows.map((ofShard, shard) => [String(shard), ofShard.join(", ") || "-"])])
    : [`No such cells decode: ${code.name} lacks the strong MDS property.`];
  return { values: [{ code: code.name, shares, rows: rows ?? null }], lines };
}

async function familyNamed(name: string) {
  const { parameters, summary, examples } = await loadFamily(name);
  return {
    family: name,
    form: `${name}:${parameters}`,
    summary,
    examples: examples.map((numbers) => `${name}:${numbers}`),
  };
}

async function allFamilies(): Promise<Answer> {
  const families = await Promise.all(familyNames.map(familyNamed));
  const hint = `The default is ${DEFAULT_CODE}, and ${AUTO} has the store choose. For figures, name a family or a code: anyk codes rs, anyk codes rs:6,4`;
  return {
    values: families,
    lines: [...table(families.map(({ form, summary }) => [form, summary])), "", hint],
  };
}

function auto(): Answer {
  const summary = `The store chooses for each object: the fastest to read of the codes that ${promiseOf(limitsOf())}`;
  const hint =
    "The config's auto.survive and auto.maxStorage set other limits. anyk explain KEY shows a choice.";
  return { values: [{ code: AUTO, summary, ...limitsOf() }], lines: [`${AUTO}  ${summary}`, "", hint] };
}

async function oneFamily(name: string): Promise<Answer> {
  const { form, summary, examples } = await familyNamed(name);
  const facts = (await Promise.all(examples.map(loadCode))).map(factsOf);
  return { values: facts, lines: [`${form}  ${summary}`, "", ...figuresTable(facts)] };
}

async function oneCode(name: string): Promise<Answer> {
  const code = await loadCode(name);
  const { summary } = await loadFamily(name.slice(0, name.indexOf(":")));
  const facts = factsOf(code);
  return {
    values: [facts],
    lines: [`${code.name}  ${summary}`, "", ...factLines(facts), "", ...pictureOf(code)],
  };
}
