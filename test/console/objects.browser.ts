import { randomBytes } from "node:crypto";
import { mkdir, mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Page } from "playwright-core";
import { expect, onTestFinished, test } from "vitest";
import { button, card, expectText, objectView, serve, visit } from "./browser.ts";
import { loseShards } from "./buckets.ts";

const MARKUP = `"'><img src=x onerror=alert(1)><script>alert(2)<\\script>&amp;`;

const names = (page: Page) => page.locator("a.name").allTextContents();

/** Through a real file: Playwright takes seconds to hand a page each MiB of a buffer. */
async function choose(page: Page, name: string, bytes: Buffer) {
  const folder = await mkdtemp(join(tmpdir(), "anyk-console-"));
  onTestFinished(() => rm(folder, { recursive: true }));
  await writeFile(join(folder, name), bytes);
  await page.locator("[type=file][multiple]").setInputFiles(join(folder, name));
}

async function download(page: Page) {
  const [saved] = await Promise.all([page.waitForEvent("download"), button(page, "Download").click()]);
  return { name: saved.suggestedFilename(), bytes: await readFile(await saved.path()) };
}

test.for([0, 100_000, 9 * 2 ** 20])("a file of %i bytes goes up and comes back the same", async (size) => {
  const server = await serve();
  const bytes = randomBytes(size);
  const page = await visit(server, "#objects?prefix=in/");
  await choose(page, "é 100%.png", bytes);
  await page.getByRole("link", { name: "é 100%.png" }).click();
  const saved = await download(page);
  expect(saved.name).toBe("é 100%.png");
  expect(saved.bytes.equals(bytes)).toBe(true);
  expect((await server.store.head("in/é 100%.png")).headers).toEqual({ "content-type": "image/png" });
});

test("an upload replaces an object only when told to, and not if it is cancelled", async () => {
  const server = await serve();
  await server.store.put("a", Buffer.from("old"));
  const stored = async () => (await server.send("GET", "/objects/a")).text();
  const page = await visit(server, "#objects");

  await choose(page, "a", Buffer.from("new"));
  await button(page, "Keep").click();
  await expectText(card(page, "Uploads")).toContain("not replaced");
  expect(await stored()).toBe("old");

  await page.route("**/uploads/*/2", () => {});
  await choose(page, "a", randomBytes(5 * 2 ** 20));
  await Promise.all([page.waitForRequest("**/uploads/*/2"), button(page, "Replace").click()]);
  await button(page, "Cancel the upload of a").click();
  await expectText(card(page, "Uploads")).toContain("cancelled");
  expect(await stored()).toBe("old");

  await choose(page, "a", Buffer.from("new"));
  await button(page, "Replace").click();
  await expectText(card(page, "Uploads")).toContain("uploaded");
  expect(await stored()).toBe("new");
});

test("a dropped file is uploaded, and so is a folder, dropped or chosen", async () => {
  const server = await serve();
  const page = await visit(server, "#objects");
  const browser = await page.context().newCDPSession(page);
  async function drop(path: string) {
    const { x, y } = await card(page, "Contents").boundingBox();
    const drag = { x: x + 20, y: y + 20, data: { items: [], files: [path], dragOperationsMask: 1 } };
    for (const type of ["dragEnter", "dragOver", "drop"] as const) {
      await browser.send("Input.dispatchDragEvent", { type, ...drag });
    }
  }
  await drop(import.meta.filename);
  await expect.poll(() => names(page)).toEqual(["objects.browser.ts"]);

  const folder = await mkdtemp(join(tmpdir(), "anyk-console-"));
  onTestFinished(() => rm(folder, { recursive: true }));
  // More than a browser hands over at a time.
  const paths = ["chosen/deep/é", ...Array.from({ length: 102 }, (_, i) => `dropped/deep/${100 + i}`)];
  for (const name of ["chosen", "dropped"]) await mkdir(join(folder, name, "deep"), { recursive: true });
  for (const path of paths) await writeFile(join(folder, path), path);
  await page.locator("[webkitdirectory]").setInputFiles(join(folder, "chosen"));
  await expectText(card(page, "Uploads")).toContain("2 of 2 finished");
  await drop(join(folder, "dropped"));
  await expectText(card(page, "Uploads")).toContain("104 of 104 finished");
  expect((await server.store.list()).objects.map(({ key }) => key)).toEqual([...paths, "objects.browser.ts"]);
});

test("pages join to the whole folder, and the start of a name narrows it", async () => {
  const server = await serve();
  const keys = Array.from({ length: 53 }, (_, i) => `k${String(i).padStart(2, "0")}`);
  await Promise.all(keys.map((key) => server.store.put(key, Buffer.from(key))));
  const page = await visit(server, "#objects");
  await expect.poll(() => names(page)).toEqual(keys.slice(0, 50));
  await page.getByRole("link", { name: "Next" }).click();
  await expect.poll(() => names(page)).toEqual(keys.slice(50));
  await page.getByRole("searchbox").fill("k1");
  await page.keyboard.press("Enter");
  await expect.poll(() => names(page)).toEqual(keys.slice(10, 20));
});

test("sorting takes in the whole folder, and holds from page to page", async () => {
  const server = await serve();
  const keys = Array.from({ length: 52 }, (_, i) => `k${10 + i}`);
  await Promise.all([...keys, "z/x"].map((key, i) => server.store.put(key, Buffer.alloc(i))));
  const page = await visit(server, "#objects");
  await page.getByRole("link", { name: "Size" }).click();
  await expect.poll(() => names(page)).toEqual(["z/", ...keys.slice(3).reverse()]);
  await page.getByRole("link", { name: "Next" }).click();
  await expect.poll(() => names(page)).toEqual(["k12", "k11", "k10"]);
  await server.store.put("k30", Buffer.alloc(0));
  await page.getByRole("link", { name: "Modified" }).click();
  await expect.poll(async () => (await names(page))[1]).toBe("k30");
});

test("what is selected is downloaded or deleted, a folder with all that the question counted", async () => {
  const server = await serve();
  for (const key of ["a", "b", "c", "d/1", "d/e/2", "d-old/3"]) await server.store.put(key, Buffer.from("x"));
  const keys = async () => (await server.store.list()).objects.map(({ key }) => key);
  const page = await visit(server, "#objects");
  const tick = (name) => page.getByLabel(`Select ${name}`, { exact: true }).check();
  const answer = (name) => page.getByRole("dialog").getByRole("button", { name }).click();
  const saved = [];
  page.on("download", (file) => saved.push(file.suggestedFilename()));
  await tick("a");
  await tick("b");
  await button(page, "Download").click();
  await expect.poll(() => saved).toEqual(["a", "b"]);

  await tick("d/");
  await button(page, "Delete").click();
  await expectText(page.getByRole("dialog")).toContain("Delete 4 objects? d/, a, b That is 4 B");
  await server.store.put("d/late", Buffer.from("x"));
  await answer("Delete");
  await expect.poll(() => names(page)).toEqual(["d-old/", "d/", "c"]);
  await button(page, "Delete the folder d-old/").click();
  await answer("Keep");
  await button(page, "Delete the folder d/").click();
  await answer("Delete");
  await expect.poll(keys).toEqual(["c", "d-old/3"]);
});

test("a shared link has the lifetime that was chosen, and needs no token", async () => {
  const server = await serve({ token: "secret" });
  await server.store.put("a b", Buffer.from("shared"));
  const page = await visit(server, objectView("a b"), { permissions: ["clipboard-read", "clipboard-write"] });
  await page.getByLabel("Token").fill("secret");
  await button(page, "Sign in").click();
  await button(page, "Share").click();
  await page.getByLabel("The link works for").selectOption("a week");
  const daysOf = (url) => Math.round((Number(/expires=(\d+)/.exec(url)?.[1]) - Date.now() / 1000) / 86_400);
  await expect.poll(async () => daysOf(await page.getByLabel("Link", { exact: true }).inputValue())).toBe(7);
  await button(page, "Copy").click();
  await expectText(page.getByRole("dialog")).toContain("Copied");
  const url = await page.evaluate(() => navigator.clipboard.readText());
  expect([daysOf(url), await (await fetch(url)).text()]).toEqual([7, "shared"]);
});

test("markup in a key, a type or metadata stays text in every view", async () => {
  const server = await serve();
  const key = `${MARKUP}/${MARKUP}`;
  const attributes = { headers: { "content-type": MARKUP }, metadata: { note: `${MARKUP} 雪` } };
  await server.store.put(key, randomBytes(100_000), attributes);
  loseShards(server, 1);
  const page = await visit(server, "#objects");
  const injected = () => page.locator("body script, img[src=x]").count();

  await page.getByRole("link", { name: `${MARKUP}/`, exact: true }).click();
  await page.getByRole("link", { name: MARKUP, exact: true }).click();
  await expectText(card(page, "Metadata")).toBe(`Metadata note ${MARKUP} 雪`);
  await expectText(page.locator("main")).toContain(`Type ${MARKUP}`);
  await expect.poll(() => page.title()).toBe(`${MARKUP} · anyk`);
  await button(page, "Delete").click();
  await expectText(page.getByRole("dialog")).toContain(key);
  expect(await injected()).toBe(0);
  await button(page, "Keep").click();

  await page.getByRole("link", { name: "Scrub" }).click();
  await page.getByLabel("Prefix").fill(MARKUP);
  await button(page, "Start a scrub").click();
  await expectText(card(page, "Findings")).toContain(key);
  await expectText(card(page, "Progress")).toContain(`Keys that start with ${MARKUP}`);
  expect(await injected()).toBe(0);

  await page.goto(`${server.url}/${objectView("<img src=x>")}`);
  await expectText(page.getByRole("alert")).toBe('There is no object "<img src=x>". Try again');
  expect(await injected()).toBe(0);
});

test("keys that a URL would mangle lead to their own bytes, and what is invisible is spelt out", async () => {
  const server = await serve();
  const keys = [
    "a/../b",
    "b",
    "/x//y/",
    "50%25?q=1#h+ &",
    "javascript:alert(1)",
    "gpj.\u202eexe",
    "two\nlines ",
  ];
  for (const key of keys) await server.store.put(key, Buffer.from(key));
  const page = await visit(server, "#objects");
  await expect
    .poll(() => names(page))
    .toEqual([
      "/",
      "a/",
      "50%25?q=1#h+ &",
      "b",
      "gpj.U+202Eexe",
      "javascript:alert(1)",
      "twoU+000AlinesU+0020",
    ]);
  for (const key of keys) {
    await page.goto(`${server.url}/${objectView(key)}`);
    await page.reload();
    expect((await download(page)).bytes.toString()).toBe(key);
  }
});

test("a stored page is saved, and never run", async () => {
  const server = await serve();
  const html = "<script>alert(1)</script>";
  await server.store.put("page.html", Buffer.from(html), { headers: { "content-type": "text/html" } });
  const page = await visit(server, objectView("page.html"));
  expect(await download(page)).toEqual({ name: "page.html", bytes: Buffer.from(html) });
  await expectText(page.locator("h1")).toBe("page.html");
});
