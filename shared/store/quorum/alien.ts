import type { Bucket, Call } from "../../buckets/bucket.ts";
import { HEADER_BYTES } from "../../buckets/name-header.ts";

const SAMPLES = 16;

/** How a record or a note begins, perhaps after the header that holds a long name. */
const HEAD = /anyk\/\d+ /;

/**
 * The name of something under these prefixes, if anyk seems to have written none of what is there. A mistyped URL
 * can lead to such a bucket, and adopting it would delete somebody's files.
 */
export async function alienIn(
  bucket: Bucket,
  prefixes: readonly string[],
  call: Call,
): Promise<string | undefined> {
  const pages = await Promise.all(prefixes.map((prefix) => bucket.list({ prefix, limit: SAMPLES }, call)));
  const names = pages.flatMap(({ entries }) => entries.map(({ name }) => name));
  async function isOurs(name: string): Promise<boolean> {
    const found = await bucket.get(name, { ...call, firstBytes: HEADER_BYTES + 16 }).catch(() => undefined);
    return found !== undefined && HEAD.test(Buffer.from(found.bytes).toString("latin1"));
  }
  return (await Promise.all(names.map(isOurs))).includes(true) ? undefined : names[0];
}
