import { expect, test } from "vitest";
import { experiment } from "../../../scripts/lab/experiments/catalog.ts";
import { conduct } from "./conduct.ts";

test("pages spare listings and scrubs their reads, and damage is still repaired", async () => {
  const { tables } = await conduct(experiment, { objects: 50, growth: 2, deleted: 50 });
  const [page, , pastDeleted] = tables.get("listings");
  for (const listing of [page, pastDeleted])
    expect(listing["without pages"] - listing["with pages"]).toBeGreaterThan(40);
  const [first, unchanged, damaged, , larger] = tables.get("scrubs");
  expect(first.requests - unchanged.requests).toBeGreaterThan(50 * 15);
  expect([unchanged.repaired, damaged.repaired, larger.repaired]).toEqual([0, 1, 1]);
});
