import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { expect, onTestFinished, test, vi } from "vitest";
import { syncFolder } from "../../shared/buckets/directory/files.ts";
import { DirectoryBucket } from "../../shared/buckets/directory.ts";

vi.mock("../../shared/buckets/directory/files.ts", { spy: true });

async function rig() {
  const path = mkdtempSync(`${tmpdir()}/anyk-syncs-`);
  onTestFinished(() => rmSync(path, { recursive: true }));
  const bucket = new DirectoryBucket({ name: "disk", zone: "disk", path });
  const put = (name) => bucket.put(`r/${name}`, [Buffer.from(name)], new AbortController());
  await put("first");
  return { folder: `${path}/r`, put };
}

test("writes at once share syncs of their folder, and each waits for one that began after it", async () => {
  const { folder, put } = await rig();
  const synced = new Set();
  vi.mocked(syncFolder)
    .mockClear()
    .mockImplementation(async (path) => {
      const entries = readdirSync(path);
      await new Promise(setImmediate);
      for (const entry of entries) synced.add(entry);
    });
  async function writer(_, lane) {
    for (const round of [1, 2, 3]) {
      await put(`${lane}-${round}`);
      expect(
        readdirSync(folder)
          .filter((entry) => synced.has(entry))
          .join(),
      ).toContain(`${lane}-${round}`);
    }
  }
  await Promise.all(Array.from({ length: 10 }, writer));
  expect(vi.mocked(syncFolder).mock.calls.length).toBeLessThan(15);
});

test("a failed sync fails all who share it, and nobody after", async () => {
  const { put } = await rig();
  vi.mocked(syncFolder).mockRejectedValue(new Error("EIO"));
  const outcomes = await Promise.allSettled(["a", "b", "c"].map(put));
  expect(outcomes.map(({ reason }) => reason?.message)).toEqual(["EIO", "EIO", "EIO"]);
  vi.mocked(syncFolder).mockReset();
  expect(await put("d")).toBe(true);
});
