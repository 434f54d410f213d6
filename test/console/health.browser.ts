import { randomBytes } from "node:crypto";
import { once } from "node:events";
import type { Page } from "playwright-core";
import { expect, test } from "vitest";
import { SHARDS } from "../../shared/store/format/names.ts";
import { button, card, expectText, objectView, serve, visit } from "./browser.ts";
import { flipByte, holdUp, loseShards, shardsIn } from "./buckets.ts";

const MIB = 2 ** 20;
/** So that a call which a test holds up does not time out meanwhile. */
const PATIENT = { store: { timing: { shardDeadlineMs: 600_000 } } };

/** The state of each tile in a row of the map, by bucket. */
async function tiles(page: Page, row: string) {
  const found = page.getByRole("row", { name: row }).getByRole("img");
  const labels = await found.evaluateAll((all) => all.map(({ ariaLabel }) => ariaLabel));
  return labels.map((label) => label.split(" ").at(-1)).join(" ");
}

test("the buckets' view follows the model, losses and the server itself, with no reload", async () => {
  const server = await serve();
  const page = await visit(server);
  await expectText(card(page, "bucket-1")).toContain(
    "up Role voter Share of the shards 16.7% Not measured yet",
  );

  const latency = {
    setupMs: [10, 30],
    msPerByte: [8 / MIB, 12 / MIB],
    stragglerShare: 0,
    straggleMs: 0,
  } as const;
  server.store.acquirer.model.profile = () => new Map([["bucket-1", latency]]);
  await expectText(card(page, "bucket-1")).toMatch(/Median 20 ms p99 28.6 ms .* Each MiB 8 ms to 12 ms/);
  await page.getByLabel("Time to fetch").selectOption("1 MiB");
  await expectText(card(page, "bucket-1")).toContain("Median 30 ms");

  await expectText(card(page, "bucket-6")).toContain("Role shards only Share of the shards 16.7%");

  const { view } = server.store.core.cluster;
  view.layout = { ...view.layout, change: { stage: "move-shards", owed: [] } };
  await expectText(page.locator("main")).toContain("The layout is changing: moving shards");

  await server.lose(4, 5);
  await expectText(page.getByRole("banner")).toContain("4 of 6 up, degraded");
  await expectText(card(page, "bucket-5")).toMatch(/down|blank/);
  await server.lose(3);
  await expectText(page.locator("main")).toContain(
    "Nothing can be read or written until a majority of the voters is up",
  );

  await page.route("**/health", (route) => route.abort());
  await expectText(page.getByRole("banner")).toContain("no answer");
  await page.unroute("**/health");
  await expectText(page.getByRole("banner")).toContain("3 of 6 up, unavailable");
});

test("the map shows each damaged shard over its bucket, until a repair", async () => {
  const server = await serve();
  await server.store.put("a", randomBytes(100_000));
  loseShards(server, 5);
  flipByte(shardsIn(server, 2)[0]);
  const page = await visit(server, objectView("a"));
  await expect.poll(() => tiles(page, "Stripe 0")).toBe("healthy corrupt healthy healthy missing healthy");
  await button(page, "Repair").click();
  await expectText(card(page, "Shards")).toContain("Rebuilt 2 shards");
  await expect.poll(() => tiles(page, "Stripe 0")).toBe("healthy healthy healthy healthy healthy healthy");
  expect(shardsIn(server, 5)).toHaveLength(1);
});

test("a large object's repair shows its progress, and its bytes are checked on request", async () => {
  const server = await serve(PATIENT);
  await server.store.put("a", randomBytes(20 * MIB));
  loseShards(server, 1);
  const last = Promise.withResolvers();
  let puts = 0;
  holdUp(server, 1, "put", () => ++puts === 5 && last.promise);
  const page = await visit(server, objectView("a"));
  await expectText(card(page, "Shards")).toContain("Only presence and size were checked, in 5 stripes");
  await button(page, "Repair").click();
  await expectText(card(page, "Shards")).toContain("Rebuilt 4 of 5 shards");
  last.resolve();
  await expectText(card(page, "Shards")).toContain("Rebuilt 5 shards");

  flipByte(shardsIn(server, 3)[0]);
  await button(page, "Check every byte").click();
  await expectText(card(page, "Shards")).toContain("corrupt in bucket-3");
});

test("the timeline shows which fetches of another client's read won", async () => {
  const server = await serve();
  await server.store.put("a", randomBytes(100_000));
  const page = await visit(server, objectView("a"));
  await expectText(card(page, "Last read")).toContain("No fetch to show");
  await expectText(card(page, "Shards")).toContain("healthy");

  for (const number of [2, 5]) holdUp(server, number, "read", (signal) => once(signal, "abort"));
  await server.send("GET", "/objects/a?scheme=race");
  await expectText(page.getByRole("list", { name: "Fetches" })).toBe(
    "Record confirmed bucket-1 won bucket-2 cancelled bucket-3 won bucket-4 won bucket-5 cancelled bucket-6 won",
  );
});

test("a scrub shows its stage, is found again after a detour, and lists what it repaired", async () => {
  const server = await serve(PATIENT);
  await server.store.put("a", randomBytes(100_000));
  loseShards(server, 3);
  const rebuilt = Promise.withResolvers();
  holdUp(server, 3, "put", (_, name) => name.startsWith(SHARDS) && rebuilt.promise);
  const page = await visit(server, "#scrub");
  await button(page, "Start a scrub").click();
  const stages = page.getByRole("list", { name: "Stages" });
  await expectText(stages).toMatch(/^Buckets : done Objects : running Uploads : waiting/);

  await page.getByRole("link", { name: "Buckets" }).click();
  await page.getByRole("link", { name: "Scrub" }).click();
  rebuilt.resolve();
  await expectText(card(page, "Progress")).toMatch(
    /^Progress done .* Objects checked 1 .* Shards rebuilt 1 /,
  );
  await expectText(card(page, "Findings")).toMatch(/repaired a .*bucket-3/);
});

test("a scrub can be stopped", async () => {
  const server = await serve(PATIENT);
  await server.store.put("a", randomBytes(100_000));
  loseShards(server, 3);
  holdUp(server, 3, "put", (signal, name) => name.startsWith(SHARDS) && once(signal, "abort"));
  const page = await visit(server, "#scrub");
  await button(page, "Start a scrub").click();
  await button(page, "Stop").click();
  await expectText(card(page, "Progress").getByRole("status")).toBe("cancelled");
});
