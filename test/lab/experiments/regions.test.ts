import { expect, test } from "vitest";
import { experiment } from "../../../scripts/lab/experiments/regions.ts";
import { conduct } from "./conduct.ts";

// The clock is virtual, so this does not depend on the machine. The bounds are loose, as the requests are few.
test("over three regions, a small write takes two rounds and a read of a known key one", async () => {
  const flags = { virtual: true, parts: ["writes", "reads"], writes: 20, reads: 20 };
  const { tables } = await conduct(experiment, flags);
  const rows = [...tables.get("writes"), ...tables.get("reads")];
  const medianMs = Object.fromEntries(rows.map(({ request, p50 }) => [request, p50]));
  expect(medianMs["PUT of a new key, 4KiB"]).toBeLessThan(150);
  expect(medianMs["PUT of a new key, 1MiB"]).toBeLessThan(245);
  expect(medianMs["conditional PUT, 1MiB"]).toBeLessThan(260);
  expect(medianMs["GET of a key read before, 4KiB"]).toBeLessThan(50);
  expect(medianMs["GET of a key read before, 1MiB"]).toBeLessThan(64);
});
