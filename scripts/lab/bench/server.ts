import { join } from "node:path";
import { countFlag, listFlag } from "../experiments/harness/flags.ts";
import { progress } from "../experiments/harness/progress.ts";
import { quantile } from "../experiments/harness/statistics.ts";
import { defineBenchmark } from "./harness/benchmark.ts";
import type { Scoreboard } from "./harness/scoreboard.ts";
import { withServer } from "./server/process.ts";
import { get, type Payload, payloadOf, put, verify } from "./server/transfer.ts";

const MIB = 2 ** 20;
const ANYK = [join(import.meta.dirname, "../../anyk.ts"), "serve", "--port", "0"];
const BARE = [join(import.meta.dirname, "server/bare.ts")];

type Session = Record<"PUT" | "GET" | "peakMib", number>;

export const benchmark = defineBenchmark({
  summary: "One large PUT and GET through `anyk serve` on six folders in the temporary directory.",
  flags: {
    parts: listFlag("what to measure", ["speed", "memory"]),
    rounds: countFlag("turns that each server takes; the median counts", 3),
    sizeMib: countFlag("the object whose speed is measured", 1024),
  },
  async run(board, { parts, rounds, sizeMib }) {
    if (parts.includes("speed")) await compareWithBare(board, sizeMib, rounds);
    if (parts.includes("memory")) await watchMemory(board);
  },
});

async function compareWithBare(board: Scoreboard, sizeMib: number, rounds: number): Promise<void> {
  const payload = payloadOf(sizeMib * MIB);
  const step = progress("rounds", rounds);
  const anyk: Session[] = [];
  const bare: Session[] = [];
  for (let round = 0; round < rounds; round++) {
    bare.push(await session(BARE, payload));
    anyk.push(await session(ANYK, payload));
    step();
  }
  const median = (sessions: Session[], method: "PUT" | "GET") =>
    quantile(
      sessions.map((each) => each[method]),
      0.5,
    );
  board.table(
    `An object of ${sizeMib} MiB`,
    Object.entries({ "bare node:http": bare, "anyk, b:6": anyk }).map(([server, sessions]) => ({
      server,
      "PUT MB/s": median(sessions, "PUT"),
      "GET MB/s": median(sessions, "GET"),
    })),
  );
  board.target("GET / bare node:http", median(anyk, "GET") / median(bare, "GET"), { atLeast: 0.5 });
  board.target("PUT / bare node:http", median(anyk, "PUT") / median(bare, "PUT"), { atLeast: 0.4 });
}

async function watchMemory(board: Scoreboard): Promise<void> {
  for (const sizeMib of [200, 2048]) {
    const { peakMib } = await session(ANYK, payloadOf(sizeMib * MIB));
    board.target(`peak memory, an object of ${sizeMib} MiB`, peakMib, { atMost: 300, unit: " MiB" });
  }
}

/** A new server stores the payload and serves it twice: once to be checked, and once to be timed. */
function session(server: readonly string[], payload: Payload): Promise<Session> {
  return withServer(server, async (origin) => {
    const url = `${origin}/objects/large`;
    const megabytesPerSecond = async (transfer: typeof put) => {
      const startMs = performance.now();
      await transfer(url, payload);
      return payload.sizeBytes / 1000 / (performance.now() - startMs);
    };
    const PUT = await megabytesPerSecond(put);
    await verify(url, payload);
    return { PUT, GET: await megabytesPerSecond(get) };
  });
}
