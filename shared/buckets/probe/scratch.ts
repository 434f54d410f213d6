import type { Bucket, Call } from "../bucket.ts";

/** Runs a trial, and then deletes the names that it used. */
export async function withScratch<Verdict>(
  bucket: Bucket,
  names: readonly string[],
  call: Call,
  trial: () => Promise<Verdict>,
): Promise<Verdict> {
  try {
    return await trial();
  } finally {
    // A leftover is the sweep's to take, and must not hide the verdict.
    await Promise.allSettled(names.map((name) => bucket.delete(name, call)));
  }
}

/** As Promise.all, but it lets every call end first, so that none writes after the scratch is cleared. */
export async function allEnded<Result>(calls: readonly Promise<Result>[]): Promise<Result[]> {
  await Promise.allSettled(calls);
  return Promise.all(calls);
}

/** Whether each name holds its own text, as `storeOwnName` left it. */
export async function holdOwnNames(bucket: Bucket, names: readonly string[], call: Call): Promise<boolean> {
  const found = await Promise.all(names.map((name) => bucket.get(name, call)));
  return names.every((name, index) => Buffer.from(found[index]?.bytes ?? []).toString() === name);
}

export const storeOwnName = (bucket: Bucket, name: string, call: Call) =>
  bucket.put(name, [Buffer.from(name)], call);
