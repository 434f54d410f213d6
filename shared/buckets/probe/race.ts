import type { Bucket, Call } from "../bucket.ts";
import { allEnded, withScratch } from "./scratch.ts";

/** SeaweedFS makes each further writer of one name wait for seconds. */
const WRITERS = ["left", "right"];

/** Whether no race of conditional PUTs had two winners. Half race to create an object, and half to replace one. */
export async function probeRaces(
  bucket: Bucket,
  scratch: string,
  races: number,
  call: Call,
): Promise<boolean> {
  async function hasOneWinner(name: string, index: number): Promise<boolean> {
    let ifTag: string | null = null;
    if (index % 2 === 1) {
      await bucket.put(name, [Buffer.from("start")], call);
      ifTag = (await bucket.get(name, call))?.tag ?? null;
    }
    // Some servers answer a loser with an error.
    const write = (text: string) =>
      bucket.put(name, [Buffer.from(text)], { ...call, ifTag }).catch(() => false);
    const won = await Promise.all(WRITERS.map(write));
    call.signal.throwIfAborted();
    return !won.every(Boolean);
  }
  const names = Array.from({ length: races }, (_, index) => `${scratch}.race-${index}`);
  return withScratch(bucket, names, call, async () =>
    (await allEnded(names.map(hasOneWinner))).every(Boolean),
  );
}
