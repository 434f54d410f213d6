import { type Family, MAX_COLUMNS } from "../../../../shared/codes/family.ts";
import { upTo } from "../../../../shared/coding/code.ts";
import { at } from "../../../../shared/errors.ts";

/** Parameters of which none can be raised alone, reached by raising those of the last example in turn. */
export function largestOf(family: Family): readonly number[] {
  let parameters = at(family.examples, family.examples.length - 1);
  for (let turn = 0, stuck = 0; stuck < parameters.length; turn++) {
    const i = turn % parameters.length;
    const raised = upTo(MAX_COLUMNS)
      .map((step) => parameters.with(i, at(parameters, i) + 1 + step))
      .find((candidate) => !family.problem(...candidate));
    stuck = raised ? 0 : stuck + 1;
    parameters = raised ?? parameters;
  }
  return parameters;
}
