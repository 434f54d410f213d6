/** A folder's listing has no tags, only a stamp for each file. */
import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { DirectoryBucket } from "../../shared/buckets/directory.ts";
import { Store } from "../../shared/store/store.ts";

/** Both vote, so that every quorum is the same. */
async function onTwoFolders() {
  const root = mkdtempSync(join(tmpdir(), "anyk-list-"));
  const buckets = ["a", "b"].map((name) => new DirectoryBucket({ name, zone: name, path: join(root, name) }));
  const store = await Store.open({ buckets, code: "rs:2,1" });
  onTestFinished(async () => {
    await store.close();
    rmSync(root, { recursive: true, maxRetries: 5 });
  });
  const folders = async () => (await store.list({ delimiter: "/" })).prefixes;
  return { root, buckets, store, folders };
}

test("a listing does not read a tombstone again, and sees a key that comes back", async () => {
  const { buckets, store, folders } = await onTwoFolders();
  for (const key of ["one/", "two/", "three/"]) await store.put(key, []).then(() => store.delete(key));
  const spies = buckets.map((bucket) => vi.spyOn(bucket, "get"));
  const readBy = async (list) => {
    for (const spy of spies) spy.mockClear();
    await list();
    const names = spies.flatMap(({ mock }) => mock.calls.map(([name]) => name));
    return [...new Set(names.filter((name) => name.startsWith("r/")))];
  };
  // A file has no stamp until the file system's clock has moved on.
  await expect.poll(() => readBy(folders), { timeout: 30_000 }).toEqual([]);
  await store.put("two/", []);
  expect(await readBy(async () => expect(await folders()).toEqual(["two/"]))).toEqual(["r/two/"]);
});

test.each(["a", "b"])("a tombstone that it has read does not speak for a newer copy in %s", async (ahead) => {
  const { root, store, folders } = await onTwoFolders();
  await store.put("k/x.bin", []);
  await store.delete("k/x.bin");
  const behind = join(root, ahead === "a" ? "b" : "a", "r/k/x.bin");
  cpSync(behind, join(root, "tombstone"));
  expect(await folders()).toEqual([]);
  await store.put("k/x.bin", []);
  cpSync(join(root, "tombstone"), behind);
  expect(await folders()).toEqual(["k/"]);
});
