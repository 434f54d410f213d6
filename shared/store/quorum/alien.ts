import type { Bucket, Call } from "../../buckets/bucket.ts";
import { HEADER_BYTES } from "../../buckets/name-header.ts";

const SAMPLES = 16;

/** How a record or a note begins, perhaps after the header that holds a long name. */
const HEAD = /anyk\/\d+ /;

/**
 * The name of something under these prefixes, if anyk seems to have written none of what is there. A mistyped URL
 * can lead to such a bucket, and adopting it would delete somebody's files. A file that has rotted or cannot be read
 * is known by its name, if one of the store's `voters` has that too.
 */
export async function alienIn(
  bucket: Bucket,
  prefixes: readonly string[],
  voters: readonly Bucket[],
  call: Call,
): Promise<string | undefined> {
  const pages = await Promise.all(prefixes.map((prefix) => bucket.list({ prefix, limit: SAMPLES }, call)));
  const names = pages.flatMap(({ entries }) => entries.map(({ name }) => name));
  async function isOurs(name: string): Promise<boolean> {
    const found = await bucket.get(name, { ...call, firstBytes: HEADER_BYTES + 16 }).catch(() => undefined);
    return found !== undefined && HEAD.test(Buffer.from(found.bytes).toString("latin1"));
  }
  if ((await Promise.all(names.map(isOurs))).includes(true)) return undefined;
  for (const name of names) {
    const sizes = await Promise.all(voters.map((voter) => voter.size(name, call).catch(() => undefined)));
    if (sizes.some((size) => size !== undefined)) return undefined;
  }
  return names[0];
}
