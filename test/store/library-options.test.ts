import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { afterAll, expect, test, vi } from "vitest";
import { localConfig, openStore } from "../../shared/exports/store.ts";

const folder = mkdtempSync(join(tmpdir(), "anyk-library-"));
const store = await openStore(localConfig(folder));
afterAll(() => {
  store.close();
  rmSync(folder, { recursive: true });
});

test("get and put take the client's options", async () => {
  let heardBytes = 0;
  const onProgress = (bytes) => (heardBytes += bytes);
  const { etag, headers } = await store.put("a", "any four will do", {
    contentType: "text/plain",
    onProgress,
  });
  expect([headers, heardBytes]).toEqual([{ "content-type": "text/plain" }, 16]);

  const read = async (options) => {
    const { length, body } = await store.get("a", options);
    return [length, await text(body)];
  };
  expect(await read({ offset: 4, length: 4 })).toEqual([4, "four"]);
  expect(await read({ offset: 14, length: 100 })).toEqual([2, "do"]);
  await expect(read({ offset: 16 })).rejects.toMatchObject({ code: "range-not-satisfiable" });
  await expect(read({ length: -1 })).rejects.toMatchObject({ code: "invalid-request" });

  for (const size of [2, 4]) {
    await expect(store.put("a", [Buffer.from("abc")], { size })).rejects.toMatchObject({
      code: "incomplete-body",
    });
  }
  expect(await store.put("a", [Buffer.from("abc")], { size: 3, ifMatch: `"${etag}"` })).toMatchObject({
    size: 3,
  });
});

test("copy takes the client's options, and put's", async () => {
  await store.put("source", "abc", { contentType: "text/plain" });
  const onProgress = vi.fn();
  expect((await store.copy("source", "same", { onProgress })).headers).toEqual({
    "content-type": "text/plain",
  });
  expect(onProgress.mock.calls).toEqual([[3, 3]]);
  await store.copy("source", "other", { contentType: "text/csv" });
  expect((await store.head("other")).headers).toEqual({ "content-type": "text/csv" });
});

test("a misspelt option is warned of, and a key that is the caller's own is not", async () => {
  const warning = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  await store.put("b", "", { ContentType: "text/plain", traceId: 7 });
  expect(warning.mock.calls).toEqual([[expect.stringContaining('no option "ContentType"')]]);
  warning.mockRestore();
});
