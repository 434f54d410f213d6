/** Finds out by trial whether a bucket honours conditions, since some servers ignore them silently. */
import { type Bucket, type Call, UnsupportedCondition } from "./bucket.ts";
import { withScratch } from "./probe/scratch.ts";

const [FIRST, SECOND, THIRD] = [[Buffer.from("first")], [Buffer.from("second")], [Buffer.from("third")]];

/** `name` must be unused, and is left so. Throws if the bucket does not work at all. */
export function probeConditionalPut(bucket: Bucket, name: string, call: Call): Promise<boolean> {
  const current = async () => (await bucket.get(name, call))?.tag;
  // A verdict rests on what the bucket then holds: its answer may be that of a retry.
  return withScratch(bucket, [name], call, async () => {
    await bucket.put(name, FIRST, { ...call, ifTag: null });
    const first = await current();
    if (first === undefined) return false;
    const createdTwice = await bucket.put(name, SECOND, { ...call, ifTag: null });
    if (createdTwice) return false;
    if ((await current()) !== first) return false;
    await bucket.put(name, SECOND, { ...call, ifTag: first });
    const second = await current();
    if (second === first) return false;
    const replaced = await bucket.put(name, THIRD, { ...call, ifTag: first });
    return !replaced && (await current()) === second;
  }).catch(refused);
}

/** As `probeConditionalPut`, for DELETE. */
export function probeConditionalDelete(bucket: Bucket, name: string, call: Call): Promise<boolean> {
  const current = async () => (await bucket.get(name, call))?.tag;
  const store = async (chunks: readonly Uint8Array[]) => {
    await bucket.put(name, chunks, call);
    const tag = await current();
    if (tag === undefined) throw new Error("an object that was just stored is absent");
    return tag;
  };
  return withScratch(bucket, [name], call, async () => {
    const stale = await store(FIRST);
    const fresh = await store(SECOND);
    const deleted = await bucket.delete(name, { ...call, ifTag: stale });
    if (deleted || (await current()) !== fresh) return false;
    await bucket.delete(name, { ...call, ifTag: fresh });
    return (await current()) === undefined;
  }).catch(refused);
}

/** Both, side by side: a server may allow one write a second to a name. */
export async function probeConditions(bucket: Bucket, name: string, call: Call) {
  const [put, deletes] = await Promise.all([
    probeConditionalPut(bucket, name, call),
    probeConditionalDelete(bucket, `${name}.delete`, call),
  ]);
  return { put, delete: deletes };
}

function refused(error: unknown): false {
  if (error instanceof UnsupportedCondition) return false;
  throw error;
}
