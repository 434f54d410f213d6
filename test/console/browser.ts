/** A tab of headless Chromium on a real server. A test fails if its page errs, or asks any other origin. */
import type { Browser, BrowserContextOptions, Page } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { launchChromium } from "../support/chromium.ts";
import { startTestServer, type TestServer, type TestServerOptions } from "../support/server.ts";

let browser: Browser;
beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser?.close());

export async function serve(options?: TestServerOptions): Promise<TestServer> {
  const server = await startTestServer(options);
  onTestFinished(() => server.close());
  return server;
}

export async function visit({ url }: { url: string }, fragment = "", options?: BrowserContextOptions) {
  const context = await browser.newContext({ locale: "en-GB", timezoneId: "UTC", ...options });
  const page = await context.newPage();
  const trouble: string[] = [];
  context.on("request", (request) => {
    if (new URL(request.url()).origin !== url) trouble.push(`asked for ${request.url()}`);
  });
  page.on("pageerror", (error) => trouble.push(String(error)));
  page.on("dialog", (dialog) => trouble.push(`showed the dialog ${dialog.message()}`));
  page.on("console", (message) => {
    // That one is how the browser logs any status from 400 up. A breach of the page's policy is another.
    const text = message.text();
    if (message.type() === "error" && !text.startsWith("Failed to load resource")) trouble.push(text);
  });
  onTestFinished(async () => {
    await context.close();
    expect(trouble).toEqual([]);
  });
  await page.goto(`${url}/${fragment}`);
  return page;
}

export const objectView = (key: string) => `#object?${new URLSearchParams({ key })}`;
export const card = (page: Page, name: string) => page.getByRole("region", { name, exact: true });
export const button = (page: Page, name: string) => page.getByRole("button", { name, exact: true });

/** Awaits a part of the page, such as with `.toContain`. */
export const expectText = (part: { innerText(): Promise<string> }) =>
  expect.poll(async () => (await part.innerText()).replace(/\s+/g, " "));
