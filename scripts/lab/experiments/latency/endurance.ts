/** Whether a slow or hanging bucket makes a reader pile up sockets or memory. */
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { upTo } from "../../../../shared/coding/code.ts";
import { progress } from "../harness/progress.ts";
import type { ProfileName } from "./profiles.ts";
import { openReader } from "./readers.ts";
import type { Site } from "./site.ts";
import { withSpecimen } from "./specimen.ts";

const CHECKPOINTS = 10;
export const READS_AT_ONCE = 8;

export type Checkpoint = {
  readonly profile: ProfileName;
  readonly reads: number;
  readonly sockets: number;
  /** The heap and the buffers that are still in use after a collection. */
  readonly "memory MiB": number;
};

/** One store reads 1 MiB by `auto`, again and again. */
export function endure(site: Site, profile: ProfileName, reads: number, seed: number): Promise<Checkpoint[]> {
  return withSpecimen(site, "1MiB", async (specimen) => {
    const reader = await openReader(site, "auto", { specimen, hedgeMs: () => 0 });
    const step = progress(`${profile}, endurance`, reads);
    const checkpoints: Checkpoint[] = [];
    let begun = 0;
    const readUntil = async (count: number) => {
      while (begun < count) {
        begun++;
        await reader.read();
        step();
      }
    };
    try {
      await reader.set?.({ profile, faulty: true, seed: `${seed} endurance` });
      for (const i of upTo(CHECKPOINTS)) {
        await Promise.all(upTo(READS_AT_ONCE).map(() => readUntil(((i + 1) * reads) / CHECKPOINTS)));
        const sockets = (await reader.sockets?.()) ?? Number.NaN;
        checkpoints.push({ profile, reads: begun, sockets, "memory MiB": liveMib() });
      }
    } finally {
      reader.close();
    }
    return checkpoints;
  });
}

function liveMib(): number {
  setFlagsFromString("--expose-gc");
  // A buffer's memory is freed only by the collection after the one that finds it dead.
  runInNewContext("gc(); gc()");
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / 2 ** 20;
}
