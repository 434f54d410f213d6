import type { Runtime } from "../../runtime.ts";
import type { Bucket, Call } from "../bucket.ts";
import { allEnded, withScratch } from "./scratch.ts";

/** SeaweedFS makes each further writer of one name wait for seconds. */
const WRITERS = ["left", "right"];
const LANES = 4;
/** No race starts later than this, so a slow server runs fewer, and still answers within a deadline. */
const BUDGET_MS = 2000;

/** Whether no race of conditional PUTs had two winners. Half race to create an object, and half to replace one. */
export async function probeRaces(
  runtime: Runtime,
  bucket: Bucket,
  { scratch, races }: { scratch: string; races: number },
  call: Call,
): Promise<boolean> {
  async function hasOneWinner(name: string, replaces: boolean): Promise<boolean> {
    let ifTag: string | null = null;
    if (replaces) {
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

  const endMs = runtime.monotonicMs() + BUDGET_MS;
  let started = 0;
  async function runLane(): Promise<boolean> {
    while (started < races && runtime.monotonicMs() < endMs) {
      const index = started++;
      const name = `${scratch}.race-${index}`;
      const isFair = await withScratch(bucket, [name], call, () => hasOneWinner(name, index % 2 === 1));
      if (!isFair) return false;
    }
    return true;
  }
  return (await allEnded(Array.from({ length: LANES }, runLane))).every(Boolean);
}
