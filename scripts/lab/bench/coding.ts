import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { familyNames, loadCode, loadFamily } from "../../../shared/codes/catalog.ts";
import { at } from "../../../shared/errors.ts";
import { stripeBytesFor } from "../../../shared/store/format/stripes.ts";
import { countFlag, listFlag } from "../experiments/harness/flags.ts";
import { progress } from "../experiments/harness/progress.ts";
import { shown } from "../experiments/harness/table.ts";
import { largestOf } from "./coding/largest.ts";
import { buildPeers, ISA_L, type Peer, RONOMON } from "./coding/peers.ts";
import { copiesOf, OPERATIONS, type Operation, workloadOf } from "./coding/workload.ts";
import { defineBenchmark } from "./harness/benchmark.ts";
import type { Scoreboard } from "./harness/scoreboard.ts";
import { callsPerSecond, mediansInTurn, type Trial } from "./harness/timing.ts";

const TRIAL_MS = 100;
const WARM_UP_CALLS = 16;
const COPIES = "copies alone";

const COMPARISONS = [
  { name: "b:6", of: RONOMON },
  { name: "rs:6,4", of: RONOMON },
  { name: "msr:6,4", of: "rs:6,4" },
  { name: "x:7", of: "b:6" },
  { name: "evenodd:7", of: "b:6" },
];
/** Encoding is about 1% of a PUT, so it is enough to keep up with a native library. */
const LEAST_OF_RONOMON = 0.9;

/** Gigabytes of the stripe a second. */
type Speed = (operation: Operation) => number | Promise<number>;

const PARTS = { peers: compareWithPeers, families: timeFamilies, planning: timeFirstUse };

export const benchmark = defineBenchmark({
  summary: "Encoding and decoding on one core, copies into and out of the kernel included.",
  flags: {
    parts: listFlag("what to measure", ["peers", "families", "planning"]),
    rounds: countFlag("turns that each contender takes; the median counts", 7),
  },
  async run(board, { parts, rounds }) {
    for (const part of parts) await PARTS[part](board, rounds);
  },
});

async function compareWithPeers(board: Scoreboard, rounds: number): Promise<void> {
  const stripeBytes = stripeBytesFor(await loadCode("b:6"));
  const contenders = new Map<string, Speed>();
  for (const [name, peer] of buildPeers((text) => board.note(text)))
    contenders.set(name, speedOfPeer(peer, stripeBytes));
  for (const { name } of COMPARISONS) contenders.set(name, await speedOfCode(name));
  const copies = copiesOf(await loadCode("b:6"), stripeBytes);
  const speedOf = await measure(
    new Map([...contenders, [COPIES, () => speedOfCall(copies, stripeBytes)]]),
    rounds,
  );
  const ratio = (name: string, other: string, operation: Operation) =>
    contenders.has(other) ? speedOf(name, operation) / speedOf(other, operation) : undefined;

  board.table(
    `Stripes of ${stripeBytes / 2 ** 20} MiB; decoding lacks two columns; the peers run Reed-Solomon 4+2`,
    [...contenders.keys()].map((name) => ({
      code: name,
      "encode GB/s": speedOf(name, "encode"),
      "decode GB/s": speedOf(name, "decode"),
      "encode / ISA-L": ratio(name, ISA_L, "encode"),
      "decode / ISA-L": ratio(name, ISA_L, "decode"),
    })),
  );
  board.note(
    `The copies of b:6's encoding, with no arithmetic, run at ${shown(speedOf(COPIES, "encode"))} GB/s.`,
  );
  board.table(
    "Each code beside its nearest rival",
    COMPARISONS.map(({ name, of }) => ({
      code: name,
      "measured against": of,
      encode: ratio(name, of, "encode"),
      decode: ratio(name, of, "decode"),
    })),
  );
  for (const operation of OPERATIONS) {
    board.target(`b:6 ${operation} / ${RONOMON}`, ratio("b:6", RONOMON, operation), {
      atLeast: LEAST_OF_RONOMON,
    });
  }
}

async function timeFamilies(board: Scoreboard, rounds: number): Promise<void> {
  const step = progress("families", familyNames.length);
  const rows = [];
  for (const family of familyNames) {
    const name = `${family}:${at((await loadFamily(family)).examples, 0)}`;
    const speedOf = await measure(new Map([[name, await speedOfCode(name)]]), Math.ceil(rounds / 3));
    rows.push({ code: name, "encode GB/s": speedOf(name, "encode"), "decode GB/s": speedOf(name, "decode") });
    step();
  }
  board.table("A typical code of each family; decoding lacks as many columns as the code can lose", rows);
}

async function timeFirstUse(board: Scoreboard): Promise<void> {
  const script = join(import.meta.dirname, "coding/first-use.ts");
  const firstUseMs = (name: string) =>
    Number(execFileSync(process.execPath, [script, name], { timeout: 60_000 }));
  const step = progress("planning", familyNames.length);
  const rows = [];
  for (const name of familyNames) {
    const family = await loadFamily(name);
    const [typical, large] = [`${name}:${at(family.examples, 0)}`, `${name}:${largestOf(family)}`];
    rows.push({ typical, "typical ms": firstUseMs(typical), large, "large ms": firstUseMs(large) });
    step();
  }
  board.table("First use in a new process: load the code, and plan a write and a degraded read", rows);
  const slowestMs = Math.max(...rows.flatMap((row) => [row["typical ms"], row["large ms"]]));
  board.target("the slowest first use", slowestMs, { atMost: 1000, unit: " ms" });
}

function speedOfPeer(peer: Peer, stripeBytes: number): Speed {
  return (operation) => (peer(operation, stripeBytes, TRIAL_MS) * stripeBytes) / 1e9;
}

async function speedOfCode(name: string): Promise<Speed> {
  const code = await loadCode(name);
  const stripeBytes = stripeBytesFor(code);
  const workload = workloadOf(code, stripeBytes);
  return (operation) => {
    workload.verify();
    return speedOfCall(workload[operation], stripeBytes);
  };
}

/** It starts with warm caches, as the peers do. */
async function speedOfCall(call: () => unknown, stripeBytes: number): Promise<number> {
  for (let i = 0; i < WARM_UP_CALLS; i++) call();
  return ((await callsPerSecond(call, TRIAL_MS)) * stripeBytes) / 1e9;
}

async function measure(contenders: ReadonlyMap<string, Speed>, rounds: number) {
  const trials = new Map<string, Trial>();
  for (const [name, speed] of contenders) {
    for (const operation of OPERATIONS) trials.set(`${name} ${operation}`, () => speed(operation));
  }
  const medians = await mediansInTurn(trials, rounds);
  return (name: string, operation: Operation) => medians.get(`${name} ${operation}`) as number;
}
