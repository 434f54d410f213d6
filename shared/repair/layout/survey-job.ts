/** A survey as a job of the same kind as a scrub, for a store whose records one process has no time to read. */
import { pipelined } from "../../concurrency.ts";
import { PARTS, RECORDS } from "../../store/format/names.ts";
import type { SurveyTotals } from "../../store/format/scrub.ts";
import type { Register } from "../../store/quorum/register.ts";
import { SCAN_WIDTH } from "../../store/quorum/scan.ts";
import type { PassPlan, Plan } from "../ranges/job.ts";
import type { Work } from "../work.ts";
import { currentLayout, Overtaken } from "./steps.ts";
import { addRecord, Survey } from "./survey.ts";
import { targetOf, type Wanted } from "./target.ts";

/** Adds up what `config` would change in the layout of that number. */
export function surveyPlanOf(number: number, config: readonly Wanted[]): Plan {
  const over = (prefix: string, registerOf: (work: Work) => Pick<Register<unknown>, "read">): PassPlan => ({
    splits: prefix,
    async *run(work, span) {
      const layout = await currentLayout(work);
      if (layout.number !== number) throw new Overtaken();
      const destination = targetOf(layout, config, work.core.code.tolerance);
      yield* pipelined(span.walk(work, prefix, "majority"), SCAN_WIDTH, async ({ name }) => {
        const value = (await registerOf(work).read(name, { signal: work.signal }))?.value;
        const found = new Survey();
        if (value) await addRecord(work, found, { name, value }, destination);
        return { after: name, surveyed: totalsOf(found) };
      });
    },
  });
  return {
    passes: {
      "survey parts": over(PARTS, ({ core }) => core.parts),
      "survey objects": over(RECORDS, ({ core }) => core.objects),
    },
  };
}

/** Each figure is filed under the JSON of its path in the survey. */
function totalsOf({ records, recordBytes, moves, bytesBefore, bytesAfter, codes }: Survey): SurveyTotals {
  const under = (path: string[], figures: Iterable<[string, number]>) =>
    [...figures].map(([name, figure]) => [JSON.stringify([...path, name]), figure]);
  const sums = [
    ...under([], Object.entries({ records, recordBytes })),
    ...under(["moves"], Object.entries(moves)),
    ...under(["bytesBefore"], bytesBefore),
    ...under(["bytesAfter"], bytesAfter),
    ...[...codes].flatMap(([code, { objects }]) => under(["objects"], [[code, objects]])),
  ];
  const maxima = [...codes].flatMap(([code, { mostBefore, mostAfter }]) => [
    ...under(["mostBefore", code], mostBefore),
    ...under(["mostAfter", code], mostAfter),
  ]);
  return { sums: Object.fromEntries(sums), maxima: Object.fromEntries(maxima) };
}

export function surveyOf({ sums, maxima }: SurveyTotals = { sums: {}, maxima: {} }): Survey {
  const found = new Survey();
  for (const [path, figure] of Object.entries({ ...sums, ...maxima })) {
    const [field, name = "", zone = ""]: string[] = JSON.parse(path);
    if (field === "records" || field === "recordBytes") found[field] = figure;
    else if (field === "moves") Object.assign(found.moves, { [name]: figure });
    else if (field === "bytesBefore" || field === "bytesAfter") found[field].set(name, figure);
    else if (field === "objects") found.useOf(name).objects = figure;
    else if (field === "mostBefore" || field === "mostAfter") found.useOf(name)[field].set(zone, figure);
  }
  return found;
}
