import { randomBytes } from "node:crypto";
import { readFile } from "node:fs/promises";
import type { Locator, Page } from "playwright-core";
import { expect, test } from "vitest";
import { button, card, expectText, objectView, serve, visit } from "./browser.ts";
import { loseShards } from "./buckets.ts";

const TOKEN = "open-sesame";

const hasFocus = (part: Locator) => part.evaluate((element) => element === document.activeElement);

/** Presses Tab until the focus is there, and can be seen to be. */
async function tabTo(page: Page, part: Locator): Promise<void> {
  await part.waitFor();
  for (let i = 0; i < 30 && !(await hasFocus(part)); i++) await page.keyboard.press("Tab");
  expect(await hasFocus(part)).toBe(true);
  expect(await part.evaluate((element) => getComputedStyle(element).outlineStyle)).toBe("solid");
}

async function press(page: Page, part: Locator): Promise<void> {
  await tabTo(page, part);
  await page.keyboard.press("Enter");
}

test("the token opens the view that was asked for, stays in its tab, and is in no URL", async () => {
  const server = await serve({ token: TOKEN });
  await server.store.put("a.txt", Buffer.from("hello"));
  const page = await visit(server, objectView("a.txt"));
  const urls: string[] = [];
  page.on("request", (request) => urls.push(request.url()));

  await page.getByLabel("Token").fill("wrong");
  await button(page, "Sign in").click();
  await expectText(page.getByRole("alert")).toContain("not this server's ANYK_TOKEN");
  await page.getByLabel("Token").fill(TOKEN);
  await button(page, "Sign in").click();
  await expectText(page.locator("main")).toContain("5 B");

  await page.reload();
  const [saved] = await Promise.all([page.waitForEvent("download"), button(page, "Download").click()]);
  expect(await readFile(await saved.path(), "utf8")).toBe("hello");
  expect([...urls, saved.url(), page.url()].join()).not.toContain(TOKEN);
  expect(await page.context().storageState()).toEqual({ cookies: [], origins: [] });

  await button(page, "Sign out").click();
  await page.reload();
  await expectText(page.locator("h1")).toBe("Sign in to anyk");
});

test("the keyboard alone signs in, browses, reads, repairs, deletes, uploads and scrubs", async () => {
  const server = await serve({ token: TOKEN });
  await server.store.put("docs/a.bin", randomBytes(100_000));
  loseShards(server, 1);
  const page = await visit(server);
  const link = (name: string) => page.getByRole("link", { name, exact: true });

  await expect.poll(() => hasFocus(page.getByLabel("Token"))).toBe(true);
  await page.keyboard.type(`${TOKEN}\n`);
  await press(page, link("Objects"));
  await press(page, link("docs/"));
  await press(page, link("a.bin"));
  await expect.poll(() => hasFocus(page.getByRole("heading", { name: "a.bin" }))).toBe(true);

  await press(page, button(page, "Repair"));
  await expectText(card(page, "Shards")).toContain("Rebuilt 1 shard");
  await tabTo(page, page.getByLabel("Scheme"));
  await page.keyboard.type("race");
  await press(page, button(page, "Read now"));
  await expectText(card(page, "Last read")).toContain("Read by race");

  await press(page, button(page, "Delete"));
  await expect.poll(() => hasFocus(button(page, "Keep"))).toBe(true);
  await page.keyboard.press("Escape");
  await page.getByRole("dialog").waitFor({ state: "detached" });
  expect(await server.store.head("docs/a.bin")).toMatchObject({ size: 100_000 });
  await press(page, button(page, "Delete"));
  await press(page, page.getByRole("dialog").getByRole("button", { name: "Delete" }));
  await expectText(card(page, "Contents")).toContain("Nothing here yet");

  const [chooser] = await Promise.all([
    page.waitForEvent("filechooser"),
    press(page, button(page, "Upload")),
  ]);
  await chooser.setFiles({ name: "b.txt", mimeType: "text/plain", buffer: Buffer.from("b") });
  await link("b.txt").waitFor();

  await press(page, link("Scrub"));
  await press(page, button(page, "Start a scrub"));
  await expectText(card(page, "Findings")).toContain("Nothing was wrong");
});

test("a scoped key is shown the objects under its prefix, and nothing that it would be refused", async () => {
  const server = await serve({ token: TOKEN });
  for (const key of ["team/a/mine.txt", "team/b/theirs.txt"])
    await server.store.put(key, Buffer.from("hello"));
  const { id, token } = await server.client.keys.create({ prefix: "team/a/", kind: "read-only" });
  const page = await visit(server);
  await page.getByLabel("Token").fill(token);
  await button(page, "Sign in").click();
  await expectText(page.getByRole("navigation", { name: "Views" })).toBe("Objects");
  await page.getByRole("link", { name: "mine.txt", exact: true }).click();
  await page.reload();
  await expectText(page.locator("main")).toContain("5 B");
  const [saved] = await Promise.all([page.waitForEvent("download"), button(page, "Download").click()]);
  expect(await readFile(await saved.path(), "utf8")).toBe("hello");
  await page.getByRole("link", { name: "team/", exact: true }).click();
  await expectText(card(page, "Contents")).toContain("mine.txt");
  expect(server.decisions).toEqual([]);

  await server.client.keys.remove(id);
  await page.reload();
  await page.getByLabel("Token").waitFor();
});
