/** Every view, light and dark, wide and narrow. The screenshots are left in results/console. */
import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import axe from "axe-core";
import type { Page } from "playwright-core";
import { afterAll, beforeAll, expect, test } from "vitest";
import { startTestServer, type TestServer } from "../support/server.ts";
import { button, card, expectText, objectView, visit } from "./browser.ts";
import { flipByte, holdUp, loseShards, shardsIn } from "./buckets.ts";

const MIB = 2 ** 20;
const KEY = "films/2026/harbour.mp4";
/** What is added to each bucket's reads, give or take a quarter, as if the zones were ever further away. */
const DELAYS_MS = [30, 36, 50, 60, 80, 160];
const TOKEN = "secret";
const AUTHORIZED = { headers: { authorization: `Bearer ${TOKEN}` } };

let server: TestServer;
beforeAll(async () => {
  server = await startTestServer({ token: TOKEN });
  const { store } = server;
  await store.put(KEY, randomBytes(16 * MIB), { headers: { "content-type": "video/mp4" } });
  loseShards(server, 4);
  flipByte(shardsIn(server, 2)[2]);
  await store.put("films/2026/poster.png", randomBytes(200_000));
  await store.put("films/2026/notes.txt", randomBytes(900));
  await store.put("films/2026/drafts/cut-1.edl", randomBytes(4000));
  for (const [index, ms] of DELAYS_MS.entries()) {
    holdUp(server, index + 1, "read", (signal) => sleep(ms * (0.75 + Math.random() / 2), 0, { signal }));
  }
  for (let i = 0; i < 24; i++)
    await server.send("GET", "/objects/films/2026/poster.png?scheme=race", AUTHORIZED);
  await server.send("GET", `/objects/${KEY}?scheme=race`, AUTHORIZED);
});
afterAll(() => server.close());

async function inspect(page: Page, name: string): Promise<void> {
  await page.screenshot({ path: `results/console/${name}.png`, fullPage: true, caret: "initial" });
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate<axe.AxeResults>("axe.run({ preload: false })");
  expect
    .soft(
      violations.map(({ id, nodes }) => [id, ...nodes.map(({ html }) => html)]),
      name,
    )
    .toEqual([]);
  const overflow = await page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
  expect.soft(overflow, `${name} scrolls sideways`).toBe(0);
}

test.for([
  ["light", 1180],
  ["dark", 1180],
  ["light", 360],
  ["dark", 360],
] as const)("in %s mode, %i pixels wide, each view fits and passes axe", async ([colorScheme, width]) => {
  const page = await visit(server, "", {
    colorScheme,
    viewport: { width, height: 640 },
    reducedMotion: "reduce",
  });
  const look = (view: string) => inspect(page, `${view}-${colorScheme}-${width}`);
  const open = (fragment: string) => page.goto(`${server.url}/${fragment}`);

  await page.getByLabel("Token").fill(TOKEN);
  const background = await page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  expect(Number(/\d+/.exec(background)) < 128 ? "dark" : "light").toBe(colorScheme);
  await look("sign-in");

  await button(page, "Sign in").click();
  await expectText(card(page, "bucket-1")).toContain("Median");
  await look("buckets");

  await open("#objects?prefix=films/2026/");
  await page.getByRole("link", { name: "notes.txt" }).waitFor();
  await page.getByLabel("Select films/2026/notes.txt").check();
  await look("objects");
  await page
    .locator("[type=file][multiple]")
    .setInputFiles({ name: "notes.txt", mimeType: "text/plain", buffer: Buffer.from("a") });
  await page.getByRole("dialog").waitFor();
  await look("question");
  await button(page, "Keep").click();
  await expectText(card(page, "Uploads")).toContain("1 of 1 finished");
  await look("uploads");

  await open(objectView(KEY));
  await expectText(card(page, "Shards")).toContain("missing in bucket-4");
  await expectText(card(page, "Last read")).toContain("won");
  if (width < 640) {
    const [tray, main] = await Promise.all(
      [card(page, "Uploads"), page.locator("main")].map((part) => part.boundingBox()),
    );
    expect(tray.y + tray.height, "the uploads cover the view").toBeLessThanOrEqual(main.y);
  }
  await look("object-uploads");
  await button(page, "Clear finished").click();
  await look("object");
  await button(page, "Share").click();
  await expectText(page.getByRole("dialog")).toContain("Anybody");
  await look("share");
  await button(page, "Close").click();

  await open("#scrub");
  await page.getByLabel("Dry run").check();
  await button(page, "Start a scrub").click();
  await expectText(card(page, "Progress of a dry run").getByRole("status")).toBe("done");
  await look("scrub");
});
