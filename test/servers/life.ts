/** What a store on real servers goes through. */
import { hash, randomBytes } from "node:crypto";
import { buffer } from "node:stream/consumers";
import fc from "fast-check";
import { expect } from "vitest";
import { collect, pipelined } from "../../shared/concurrency.ts";
import { scrub } from "../../shared/repair/scrub/scrub.ts";
import { awkwardKeys } from "../buckets/awkward-keys.ts";
import { inByteOrder } from "../buckets/contract.ts";

/** Each of these is lost, refused or confused with another by some server that is given it as it is. */
const KEYS = [
  ..."rep rep/2024.txt rep/2024.txt/x rep-1 rep.1 rep0 ../anyk.json ../../x photos/ photos/a".split(" "),
  ..."x//y x/y /lead lead back\\slash back/slash . a__XLDIR__ .uploads/x".split(" "),
  ...["日".repeat(90), "\x01".repeat(512), "\0", "k".repeat(1000), `${"k".repeat(999)}/`],
];

/** What a store should hold: each key's digest. */
export type Contents = Map<string, string>;

/** Every other object is small enough for its record. */
export async function fill(
  store,
  keys: string[],
  contents: Contents = new Map(),
  from = 0,
): Promise<Contents> {
  const put = async ([index, key]) => {
    const body = randomBytes((from + index) % 2 ? 20_000 : 20);
    await store.put(key, body);
    contents.set(key, hash("md5", body));
  };
  await collect(pipelined(keys.entries(), 4, put));
  return contents;
}

export const awkwardAndRandomKeys = () => [...new Set([...KEYS, ...fc.sample(awkwardKeys, 2).flat()])];

export async function expectContents(store, contents: Contents): Promise<void> {
  const listed = [];
  for (let page = await store.list({ limit: 7 }); ; page = await store.list({ limit: 7, after: page.next })) {
    listed.push(...page.objects.map(({ key }) => key));
    if (!page.next) break;
  }
  expect(listed).toEqual(inByteOrder([...contents.keys()]));
  const read = async (key) => [key, hash("md5", await buffer((await store.get(key)).body))] as const;
  expect(new Map(await collect(pipelined(listed, 4, read)))).toEqual(contents);
}

/** A scrub that leaves nothing to be done. */
export async function expectSoundScrub(store, contents: Contents): Promise<void> {
  const { counts, findings } = await scrub(store.core);
  expect(findings.filter(({ kind }) => kind !== "repaired")).toEqual([]);
  expect(counts.objects).toBe(contents.size);
  expect((await store.health()).status).toBe("ok");
}

/** Afterwards no byte is where it was written. */
export async function replaceEachBucket(site, contents: Contents): Promise<void> {
  for (const index of site.buckets.keys()) {
    await site.replace(index);
    await expectSoundScrub(await site.open(), contents);
  }
  await expectContents(await site.open(), contents);
}

export async function wholeLife(site): Promise<void> {
  const store = await site.open();
  const contents = await fill(store, awkwardAndRandomKeys());
  await expectContents(store, contents);
  await store.delete("rep");
  contents.delete("rep");
  await expectSoundScrub(store, contents);
  expect(await store.diagnose()).toMatchObject({ healthy: true });
  await store.close();
  await replaceEachBucket(site, contents);
}
