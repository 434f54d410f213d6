/** Turns a code's name, such as `rs:6,4`, into its description. */
import { LRUCache } from "lru-cache";
import type { Code } from "../coding/code.ts";
import { AnykError } from "../errors.ts";
import { arrayFamilies } from "./array/families.ts";
import { batchFamilies } from "./batch/families.ts";
import type { Families, Family } from "./family.ts";
import { nearestValid } from "./nearest.ts";
import { regeneratingFamilies } from "./regenerating/families.ts";
import { sectorDiskFamilies } from "./sector-disk/families.ts";

export const DEFAULT_CODE = "b:6";

const families: Families = {
  ...arrayFamilies,
  ...batchFamilies,
  ...sectorDiskFamilies,
  ...regeneratingFamilies,
  rs: () => import("./reed-solomon.ts"),
  mirror: () => import("./mirror.ts"),
};

export const familyNames: readonly string[] = Object.keys(families);

const NAME = /^([a-z][a-z0-9-]{0,31}):(\d{1,6}(?:,\d{1,6}){0,7})$/;
const codes = new LRUCache<string, Code>({ max: 32 });

export async function loadFamily(name: string): Promise<Family> {
  const load = Object.hasOwn(families, name) ? families[name] : undefined;
  if (!load) throw invalid(`there is no code family ${quoted(name)}; there are ${familyNames.join(", ")}`);
  return (await load()).family;
}

/** Refuses a name that stands for no code, with the reason and the nearest names that do. */
export async function loadCode(name: string): Promise<Code> {
  const cached = codes.get(name);
  if (cached) return cached;

  const [, familyName, numbers] = NAME.exec(name) ?? [];
  if (!familyName || !numbers) {
    throw invalid(`${quoted(name)} is not a code name; write a family and its numbers, as in b:6 or rs:6,4`);
  }
  const family = await loadFamily(familyName);
  const parameters = numbers.split(",").map(Number);
  const nameOf = (values: readonly (number | string)[]) => `${familyName}:${values.join(",")}`;
  if (parameters.length !== family.parameters.length) {
    throw invalid(
      `${name} must have the form ${nameOf(family.parameters)}, as in ${nameOf(family.examples[0] ?? [])}`,
    );
  }
  const problem = family.problem(...parameters);
  if (problem) {
    const nearest = nearestValid(family, parameters).map(nameOf);
    const offer = `the nearest that ${nearest.length === 1 ? "works is" : "work are"} ${nearest.join(" and ")}`;
    throw invalid(`there is no code ${name}: ${problem}; ${offer}`);
  }
  const canonical = nameOf(parameters);
  const code = codes.get(canonical) ?? { ...family.describe(...parameters), name: canonical };
  codes.set(canonical, code);
  return code;
}

const invalid = (message: string) => new AnykError("invalid-code", message);
const quoted = (text: string) => JSON.stringify(text.slice(0, 64));
