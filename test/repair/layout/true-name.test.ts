import { expect, test } from "vitest";
import { trueNameOf } from "../../../shared/repair/layout/rename/true-name.ts";
import { systemRuntime } from "../../../shared/runtime.ts";
import { seal } from "../../../shared/store/format/envelope.ts";
import { nextVersion } from "../../../shared/store/format/version.ts";

const recordOf = (name) => seal(name, nextVersion(systemRuntime, undefined), null);

test.each([
  ["r/a/b/b", "r/a/b/"],
  ["r/a/b/b", "r/a/b/b"],
  ["r/a/", "r/a__XLDIR__"],
  ["r/a/b/c", "r/a//b\\c"],
])("what is listed as %s can be the record of %s", (listed, name) => {
  expect(trueNameOf(listed, recordOf(name))).toBe(name);
});

test("the record of an unrelated key gets no name", () => {
  expect(trueNameOf("r/a/a", recordOf("r/b/"))).toBeUndefined();
});
