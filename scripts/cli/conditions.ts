/** The flags of a conditional write. The store judges the condition and writes in one step. */
import { InvalidArgumentError, Option } from "commander";
import type { Conditions } from "../../shared/client/conditions.ts";
import { AnykError } from "../../shared/errors.ts";
import { notEmpty } from "./arguments.ts";

export const ifMatchOption = () =>
  new Option("--if-match <etag>", "only if the object there has this ETag, or with '*' any").argParser(
    notEmpty,
  );

export const ifNoneMatchOption = () =>
  new Option("--if-none-match <*>", "only if there is no object under the key; write it as '*'")
    .conflicts("ifMatch")
    .argParser((text) => {
      if (text === "*") return text;
      throw new InvalidArgumentError("It must be '*', in quotes so that the shell leaves it alone.");
    });

/** An ETag is that of one object. */
export function checkConditions({ ifMatch }: Conditions, isMany: boolean): void {
  if (!isMany || ifMatch === undefined || ifMatch === "*") return;
  throw new AnykError("invalid-request", "--if-match takes one object, not several or a folder");
}
