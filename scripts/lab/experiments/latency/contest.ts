/** Times readers against each other on one object. */
import { upTo } from "../../../../shared/coding/code.ts";
import type { Runtime } from "../../../../shared/runtime.ts";
import { progress } from "../harness/progress.ts";
import type { ProfileName } from "./profiles.ts";
import type { Reader, ReaderName } from "./readers.ts";
import type { SizeName } from "./specimen.ts";

/** These open the connections and teach the model, and are not counted. A fault begins after them. */
export const WARM_UP_READS = 20;

export interface Contest {
  /** Undefined for real buckets. */
  readonly profile: ProfileName | undefined;
  readonly size: SizeName;
  readonly reads: number;
  readonly parallel: number;
  readonly seed: number;
}

export interface Result extends Pick<Contest, "profile" | "size"> {
  readonly reader: ReaderName;
  readonly timesMs: readonly number[];
  /** For each read. */
  readonly requests: number;
  /** For each byte of the object. */
  readonly bytes: number;
}

/** The readers take turns, so that whatever else the machine does falls on all alike. It closes them. */
export async function hold(
  { profile, size, reads, parallel, seed }: Contest,
  {
    runtime,
    sizeBytes,
    onRead,
  }: { runtime: Runtime; sizeBytes: number; onRead?(name: ReaderName, tookMs: number): void },
  readers: readonly Reader[],
): Promise<Result[]> {
  const step = progress(`${profile ?? "reads"}, ${size}`, readers.length * reads);
  const entrants = readers.map((reader) => ({ reader, round: -WARM_UP_READS, timesMs: [] as number[] }));
  const queue = [...entrants];

  async function takeTurns(): Promise<void> {
    for (let entrant = queue.shift(); entrant; entrant = queue.shift()) {
      const { reader, round, timesMs } = entrant;
      if (round === 0) Object.assign(reader.traffic, { requests: 0, bytes: 0 });
      if (profile) await reader.set?.({ profile, faulty: round >= 0, seed: `${seed} ${round}` });
      const startMs = runtime.monotonicMs();
      await reader.read();
      const tookMs = runtime.monotonicMs() - startMs;
      onRead?.(reader.name, tookMs);
      if (round >= 0) {
        timesMs.push(tookMs);
        step();
      }
      entrant.round++;
      if (entrant.round < reads) queue.push(entrant);
    }
  }

  try {
    await Promise.all(upTo(parallel).map(takeTurns));
  } finally {
    queue.length = 0;
    for (const reader of readers) reader.close();
  }
  return entrants.map(({ reader: { name, traffic }, timesMs }) => ({
    profile,
    size,
    reader: name,
    timesMs,
    requests: traffic.requests / reads,
    bytes: traffic.bytes / reads / sizeBytes,
  }));
}
