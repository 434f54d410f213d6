import { expect, it } from "vitest";
import { familyNames, loadCode, loadFamily } from "../../shared/codes/catalog.ts";
import { MAX_CELLS, MAX_COLUMNS } from "../../shared/codes/family.ts";

it.each([
  ["b:50", "the nearest that work are b:48 and b:49"],
  ["b:55", "the nearest that work are b:53 and b:56"],
  ["b:999999", "the length must be from 4 to 61"],
  ["rs:65,4", "n must be at most 64"],
  ["msr:400,360", "the nearest that works is msr:14,"],
  ["rs:4,4", "less than n"],
  ["rs:6", "must have the form rs:n,k"],
  ["mirror:1", "mirror:2"],
  ["raid:5", "there is no code family"],
  ["constructor:5", "there is no code family"],
  ["b", "is not a code name"],
  ["b:-6", "is not a code name"],
  ["b:6\n", "is not a code name"],
])("refuses %j with the cause", async (name, cause) => {
  await expect(loadCode(name)).rejects.toMatchObject({
    code: "invalid-code",
    message: expect.stringContaining(cause),
  });
});

it("gives one code one name", async () => {
  expect(await loadCode("rs:06,4")).toBe(await loadCode("rs:6,4"));
});

it.each(familyNames)("%s offers only codes within the limits in place of absurd ones", async (name) => {
  const { parameters } = await loadFamily(name);
  for (const absurd of [0, 999_999]) {
    const error = await loadCode(`${name}:${parameters.map(() => absurd)}`).catch((refusal) => refusal);
    expect(error.code).toBe("invalid-code");
    const offered = await loadCode(error.message.split(" ").at(-1));
    expect(offered.columns).toBeLessThanOrEqual(MAX_COLUMNS);
    expect(offered.columns * offered.rows).toBeLessThanOrEqual(MAX_CELLS);
  }
});
