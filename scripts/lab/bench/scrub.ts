import { execFileSync } from "node:child_process";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { assert } from "../../../shared/errors.ts";
import { countFlag } from "../experiments/harness/flags.ts";
import { defineBenchmark } from "./harness/benchmark.ts";
import type { Outcome } from "./scrub/once.ts";
import { LOST_EVERY, SHARDED_EVERY, stock } from "./scrub/stock.ts";

const GROWTH = 10;
/** Left alone, V8 grows its young generation to 128 MiB in any long run, whatever the program keeps. */
const V8_FLAGS = ["--expose-gc", "--max-semi-space-size=16"];

export const benchmark = defineBenchmark({
  summary:
    "A whole shallow scrub of six folders in the temporary directory, and of ten times as many objects.",
  flags: {
    objects: countFlag("the objects in the smaller store", 2000),
    perFolder: countFlag("how many keys share a folder", 1000),
  },
  async run(board, { objects, perFolder }) {
    const few = await scrubStoreOf(objects, perFolder);
    const many = await scrubStoreOf(GROWTH * objects, perFolder);
    board.table(
      `One object in ${SHARDED_EVERY} has shards, and one in ${LOST_EVERY} of those has lost one`,
      [few, many].map(({ objects, shardsRebuilt, seconds, heapMib, residentMib }) => ({
        objects,
        rebuilt: shardsRebuilt,
        seconds,
        "objects/s": objects / seconds,
        "live heap MiB": heapMib,
        "peak resident MiB": residentMib,
      })),
    );
    board.target("time an object, many / few", many.seconds / few.seconds / GROWTH, { atMost: 1.2 });
    board.target("peak resident memory, many / few", many.residentMib / few.residentMib, { atMost: 1.1 });
  },
});

async function scrubStoreOf(objects: number, perFolder: number): Promise<Outcome> {
  const folder = await mkdtemp(join(tmpdir(), "anyk-bench-"));
  try {
    const lost = await stock(folder, objects, perFolder);
    const args = [...V8_FLAGS, join(import.meta.dirname, "scrub/once.ts"), folder];
    const outcome: Outcome = JSON.parse(execFileSync(process.execPath, args, { encoding: "utf8" }));
    assert(outcome.objects === objects && outcome.shardsRebuilt === lost, "the scrub must miss nothing");
    return outcome;
  } finally {
    await rm(folder, { recursive: true });
  }
}
