import { mkdtemp, readdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { collect } from "../../shared/concurrency.ts";
import { localConfig, openStore } from "../../shared/exports/store.ts";
import { seededBytes } from "../support/seeded.ts";

test("an embedded store with `maintain` rebuilds the shards that a read misses", async () => {
  const folder = await mkdtemp(join(tmpdir(), "anyk-maintain-"));
  onTestFinished(() => rm(folder, { recursive: true, force: true, maxRetries: 5 }));
  const store = await openStore(localConfig(folder), { maintain: true });
  onTestFinished(() => store.close());
  await store.put("key", seededBytes(100_000));

  const shardFolders = ["bucket-1", "bucket-2"].map((name) => join(folder, name, "s"));
  const shards = () => Promise.all(shardFolders.map((path) => readdir(path, { recursive: true })));
  const before = await shards();
  for (const path of shardFolders) await rm(path, { recursive: true });

  await vi.waitFor(
    async () => {
      await collect((await store.get("key")).body);
      expect(await shards()).toEqual(before);
    },
    { timeout: 20_000, interval: 200 },
  );
});
