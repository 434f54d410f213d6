import type { Bucket, Call } from "./bucket.ts";

const [FIRST, SECOND, THIRD] = [[Buffer.from("first")], [Buffer.from("second")], [Buffer.from("third")]];

/**
 * Finds out by trial whether a bucket honours conditions on PUT and on DELETE, since some servers ignore
 * them silently. `name` must be unused, and is left so. Throws if the bucket does not work at all.
 */
export async function probeConditions(
  bucket: Bucket,
  name: string,
  call: Call,
): Promise<{ put: boolean; delete: boolean }> {
  const store = async (chunks: readonly Uint8Array[]) => {
    await bucket.put(name, chunks, call);
    const stored = await bucket.get(name, call);
    if (!stored) throw new Error("an object that was just stored is absent");
    return stored.tag;
  };
  const current = async () => (await bucket.get(name, call))?.tag;

  // A verdict rests on what the bucket then holds: its answer may be that of a retry.
  async function honoursPut(): Promise<boolean> {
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
  }

  async function honoursDelete(): Promise<boolean> {
    const stale = await store(FIRST);
    const fresh = await store(SECOND);
    const deleted = await bucket.delete(name, { ...call, ifTag: stale });
    if (deleted || (await current()) !== fresh) return false;
    await bucket.delete(name, { ...call, ifTag: fresh });
    return (await current()) === undefined;
  }

  try {
    return { put: await honoursPut().catch(refused), delete: await honoursDelete().catch(refused) };
  } finally {
    await bucket.delete(name, call).catch(() => {}); // A leftover is harmless, and must not hide the verdict.
  }
}

/** What a bucket throws when its server says that it does not implement a condition. */
export class UnsupportedCondition extends Error {}

function refused(error: unknown): false {
  if (error instanceof UnsupportedCondition) return false;
  throw error;
}
