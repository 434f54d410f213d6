import { expect, test } from "vitest";
import { button, card, expectText, serve, visit } from "./browser.ts";

test("a deleted object is found in its folder, and restored from its history", async () => {
  const server = await serve();
  const key = "docs/<b>a";
  await server.store.versions.setVersioning("docs", "enabled");
  for (const text of ["first", "second!"]) await server.store.put(key, Buffer.from(text));
  await server.store.delete(key);

  const page = await visit(server, "#objects?prefix=docs/");
  await button(page, "Show deleted").click();
  await page.getByRole("link", { name: "<b>a" }).click();
  const history = card(page, "History");
  await expectText(history).toContain("Deleted");
  await history.getByRole("row", { name: "5 B" }).getByRole("button", { name: "Restore" }).click();
  await button(page, "Download").waitFor();
  await expect.poll(() => history.getByRole("row").count()).toBe(5);
  expect((await server.store.head(key)).size).toBe(5);
});
