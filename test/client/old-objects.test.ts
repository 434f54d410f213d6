/** Objects of the first release, which nothing but their ETag can check. */
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { cellAt } from "../../shared/coding/code.ts";
import { collect } from "../../shared/concurrency.ts";
import { recordName, shardName } from "../../shared/store/format/names.ts";
import { blockChecksum } from "../../shared/store/format/shard.ts";
import { stripesOf } from "../../shared/store/format/stripes.ts";
import { revise } from "../../shared/store/revise.ts";
import { md5, seededBytes } from "../support/seeded.ts";
import { startTestServer } from "../support/server.ts";

const { store, client, folder, close } = await startTestServer();
afterAll(close);
const BODY = seededBytes(4_700_000);

async function storeInParts(key, ...starts) {
  const { id } = await store.uploads.create(key);
  for (const [i, start] of starts.entries())
    await store.uploads.putPart(id, i + 1, BODY.subarray(start, starts[i + 1]));
  await store.uploads.complete(id);
  const { version, value } = await store.core.objects.read(recordName(key));
  const record = { ...value, extents: value.extents.map(({ crcs, digests, ...extent }) => extent) };
  await revise(store.core, key, { of: version, record, expiresMs: Infinity });
  return record;
}

const download = async (key) =>
  md5(Buffer.concat(await collect((await client.get(key, { scheme: "data" })).body)));

test.each([[[0]], [[0, 2_350_000]], [[0, 4_500_000]], [[0, 1_000_000]], [[0, 3_000_000, 4_000_000]]])(
  "one whose parts start at %j is downloaded",
  async (starts) => {
    await storeInParts("sound", ...starts);
    expect(await download("sound")).toBe(md5(BODY));
  },
);

test("a wrong shard in an early part fails the download, until the repair that the error names", async () => {
  const [{ stripe }] = stripesOf(await storeInParts("k", 0, 2_000_000, 4_000_000));
  const path = join(folder, stripe.layout.placement[0], shardName(stripe.write, 0, 0));
  const [shard, { blockBytes }] = [await readFile(path), stripe.layout];
  shard[0] ^= 1;
  const checksum = blockChecksum(stripe, cellAt(store.core.code, 0, 0), 0, shard.subarray(0, blockBytes));
  shard.writeUInt32BE(checksum, blockBytes);
  await writeFile(path, shard);
  await expect(download("k")).rejects.toThrow("anyk repair --deep");
  await client.repair("k", { deep: true });
  expect(await download("k")).toBe(md5(BODY));
});
