/** A format 1 store on a server that treats names as paths. */
import { expect } from "vitest";
import { renameBuckets } from "../../shared/repair/layout/rename.ts";
import { scrub } from "../../shared/repair/scrub/scrub.ts";
import { call } from "../buckets/contract.ts";
import { asReleased, upgradeMarkers } from "../store/format-1-store.ts";
import { awkwardAndRandomKeys, expectContents, expectSoundScrub, fill } from "./life.ts";

/** `stored` are keys that the server took from the first release, in that order. Those at odd places have shards. */
export async function upgradeOfPlainNames(site, stored: string[], refused: string[]): Promise<void> {
  const store = await site.open({ format: 1 });
  const contents = new Map();
  await asReleased(async () => {
    for (const [index, key] of stored.entries()) await fill(store, [key], contents, index);
  });
  for (const key of refused) {
    await expect(store.put(key, Buffer.from("x")), key).rejects.toMatchObject({ code: "invalid-key" });
  }
  const { healthy, buckets } = await store.diagnose();
  expect([healthy, buckets[0].reason]).toEqual([false, expect.stringContaining("anyk layout")]);
  const { findings } = await scrub(store.core);
  expect(findings).toContainEqual(
    expect.objectContaining({ detail: expect.stringContaining("only from its shards") }),
  );

  await upgradeMarkers(store);
  // A name with ".." cannot be guessed, so each bucket sets that record aside. Its shards or a read lead to it.
  const strays = stored.filter((key) => key.includes("..")).length * site.buckets.length;
  expect(await renameBuckets({ core: store.core })).toHaveLength(strays);
  for (const key of stored.filter((key) => /\.\.\/small|small\.versions/.test(key))) await store.head(key);
  await expectContents(store, contents);
  expect((await site.raw(0).list({ prefix: "r/", limit: 10 }, call)).entries).toEqual([]);
  await fill(store, [...new Set([...refused, ...awkwardAndRandomKeys()])], contents);
  await expectContents(await site.open(), contents);
  await expectSoundScrub(store, contents);
  expect(await store.diagnose()).toMatchObject({ healthy: true });
}
