import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { launchChromium } from "../support/chromium.ts";
import { send } from "../support/server.ts";
import { MIB, startSite } from "./site.ts";

/** Another origin than the endpoint's, with nothing on its pages. */
async function startWebsite() {
  const server = createServer((_, response) =>
    response.setHeader("content-type", "text/html; charset=utf-8").end("<p>"),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

test("Chromium posts a form and uses links, as boto3 signs them; then again with a zone down", async () => {
  const { python, restUrl, loseZone } = await startSite();
  const [allowed, stranger] = [await startWebsite(), await startWebsite()];
  const presigned = await python("boto_presign.py", allowed);
  expect(presigned.map(({ get }) => get.includes("AWSAccessKeyId="))).toEqual([true, false]);
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();

  async function post({ folder, form }, name) {
    const inputs = Object.entries(form.fields).map(
      ([field, value]) => `<input name="${field}" value="${value}">`,
    );
    await page.goto(allowed);
    await page.setContent(`<form method="post" enctype="multipart/form-data" action="${form.url}">
      ${inputs.join("")}<input type="file" name="file"><button name="submit">Send</button></form>`);
    const buffer = randomBytes(5 * MIB);
    await page.setInputFiles("[type=file]", { name, mimeType: "image/png", buffer });
    await page.click("button");
    await page.waitForURL(`${allowed}/thanks?*`);
    expect(new URL(page.url()).searchParams.get("key")).toBe(`${folder}/${name}`);
    const { body } = await send(restUrl, "GET", `/objects/inbox/${folder}/${encodeURIComponent(name)}`);
    expect(body.equals(buffer)).toBe(true);
  }
  async function putAndGet(origin, links, body) {
    await page.goto(origin);
    return page.evaluate(
      async ({ put, get, body }) => {
        const headers = { "content-type": "text/plain", "x-amz-meta-by": "me" };
        const stored = await fetch(put, { method: "PUT", headers, body });
        return [stored.headers.has("etag"), await (await fetch(get, { cache: "no-store" })).text()];
      },
      { ...links, body },
    );
  }
  async function check(round) {
    for (const links of presigned) {
      await post(links, `${round} é.png`);
      expect(await putAndGet(allowed, links, round)).toEqual([true, round]);
      await expect(putAndGet(stranger, links, "intruder")).rejects.toThrow("Failed to fetch");
    }
  }

  await check("healthy");
  await loseZone();
  await check("degraded");
});
