import { join } from "node:path";
import { upTo } from "../../../shared/coding/code.ts";
import { countFlag, listFlag } from "../experiments/harness/flags.ts";
import { progress } from "../experiments/harness/progress.ts";
import { quantile } from "../experiments/harness/statistics.ts";
import { defineBenchmark } from "./harness/benchmark.ts";
import type { Scoreboard } from "./harness/scoreboard.ts";
import { withServer } from "./server/process.ts";
import { get, type Payload, payloadOf, put, stall, verify } from "./server/transfer.ts";

const MIB = 2 ** 20;
const ANYK = [join(import.meta.dirname, "../../anyk.ts"), "serve", "--port", "0"];
const BARE = [join(import.meta.dirname, "server/bare.ts")];
const STALLED_READERS = 100;
const SMALL = { writers: 16, each: 12, sizeBytes: 64 * 1024 };

type Session = Record<"PUT" | "GET" | "peakMib", number>;

export const benchmark = defineBenchmark({
  summary: "Large and small transfers through `anyk serve` on six folders in the temporary directory.",
  flags: {
    parts: listFlag("what to measure", ["speed", "small", "memory", "stalled"]),
    rounds: countFlag("turns that each server takes; the median counts", 3),
    sizeMib: countFlag("the object whose speed is measured", 1024),
  },
  async run(board, { parts, rounds, sizeMib }) {
    if (parts.includes("speed")) await compareWithBare(board, sizeMib, rounds);
    if (parts.includes("small")) await putSmall(board, rounds);
    if (parts.includes("memory")) await watchMemory(board);
    if (parts.includes("stalled")) await stallReaders(board);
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

/** With 4 file threads each folder makes one call at a time. The CLI sets more, where it can. */
async function putSmall(board: Scoreboard, rounds: number): Promise<void> {
  const payload = payloadOf(SMALL.sizeBytes);
  const rateWith = (threads: string | undefined) =>
    withServer(
      ANYK,
      async (origin) => {
        const startMs = performance.now();
        await Promise.all(
          upTo(SMALL.writers).map(async (writer) => {
            for (const index of upTo(SMALL.each)) await put(`${origin}/objects/${writer}-${index}`, payload);
          }),
        );
        return { rate: (1000 * SMALL.writers * SMALL.each) / (performance.now() - startMs) };
      },
      { env: { UV_THREADPOOL_SIZE: threads } },
    );
  const [own, few]: [number[], number[]] = [[], []];
  for (const _ of upTo(rounds)) {
    own.push((await rateWith(undefined)).rate);
    few.push((await rateWith("4")).rate);
  }
  board.table(`PUTs of 64 KiB, ${SMALL.writers} at once`, [
    { "file threads": "as the CLI sets them", "PUTs/s": quantile(own, 0.5) },
    { "file threads": "4", "PUTs/s": quantile(few, 0.5) },
  ]);
}

/** The readers arrive together, and each stops reading once its answer has begun. Then one more reads it all. */
async function stallReaders(board: Scoreboard): Promise<void> {
  const payload = payloadOf(128 * MIB);
  const { peakMib, aloneMs, besideMs } = await withServer(ANYK, async (origin) => {
    const url = `${origin}/objects/large`;
    async function timeRead(): Promise<number> {
      const startMs = performance.now();
      await verify(url, payload);
      return performance.now() - startMs;
    }
    await put(url, payload);
    const aloneMs = await timeRead();
    const hangUps = await Promise.all(upTo(STALLED_READERS).map(() => stall(url)));
    const besideMs = await timeRead();
    for (const hangUp of hangUps) hangUp();
    return { aloneMs, besideMs };
  });
  board.table("A read of 128 MiB", [{ "alone, ms": aloneMs, "beside stalled readers, ms": besideMs }]);
  board.target(`peak memory, ${STALLED_READERS} stalled readers`, peakMib, { atMost: 512, unit: " MiB" });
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
