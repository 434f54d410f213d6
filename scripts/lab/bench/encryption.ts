import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { localConfig } from "../../../shared/store/config.ts";
import { newKeyLine } from "../../../shared/store/encryption/key-file.ts";
import { countFlag } from "../experiments/harness/flags.ts";
import { defineBenchmark } from "./harness/benchmark.ts";
import { callsPerSecond, mediansInTurn, type Trial } from "./harness/timing.ts";
import { withServer } from "./server/process.ts";
import { get, payloadOf, put, verify } from "./server/transfer.ts";

const ANYK = join(import.meta.dirname, "../../anyk.ts");
const PAYLOAD = payloadOf(8 * 2 ** 20);
const TURN_MS = 500;

export const benchmark = defineBenchmark({
  summary:
    "8 MiB PUTs and GETs, one at a time, through `anyk serve` on six folders, with and without encryption.",
  flags: { rounds: countFlag("turns that each server takes; the median counts", 9) },
  async run(board, { rounds }) {
    const folder = await mkdtemp(join(tmpdir(), "anyk-bench-"));
    async function serve(name: string, settings: object): Promise<string[]> {
      const path = join(folder, `${name}.json`);
      await writeFile(path, JSON.stringify({ ...localConfig(join(folder, name)), ...settings }));
      return [ANYK, "serve", "--port", "0", "--config", path];
    }
    try {
      await writeFile(join(folder, "keys"), newKeyLine());
      const [plain, encrypted] = [
        await serve("plain", {}),
        await serve("encrypted", { encryption: { keyFile: "keys" } }),
      ];
      const { speeds } = await withServer(plain, (plainUrl) =>
        withServer(encrypted, async (url) => ({
          speeds: await measure({ plain: plainUrl, encrypted: url }, rounds),
        })),
      );
      const speed = (name: string) => speeds.get(name) ?? Number.NaN;
      board.table(
        "An object of 8 MiB",
        ["plain", "encrypted"].map((store) => ({
          store,
          "PUT MB/s": speed(`PUT ${store}`),
          "GET MB/s": speed(`GET ${store}`),
        })),
      );
      for (const method of ["PUT", "GET"]) {
        board.target(
          `${method}, encrypted / plain`,
          speed(`${method} encrypted`) / speed(`${method} plain`),
          { atLeast: 0.8 },
        );
      }
    } finally {
      await rm(folder, { recursive: true, maxRetries: 5 });
    }
  },
});

async function measure(origins: Record<string, string>, rounds: number): Promise<Map<string, number>> {
  const trials = new Map<string, Trial>();
  for (const [store, origin] of Object.entries(origins)) {
    const url = `${origin}/objects/object`;
    await put(url, PAYLOAD);
    await verify(url, PAYLOAD);
    for (const [method, transfer] of Object.entries({ PUT: put, GET: get })) {
      const transfersPerSecond = () => callsPerSecond(() => transfer(url, PAYLOAD), TURN_MS);
      trials.set(`${method} ${store}`, async () => ((await transfersPerSecond()) * PAYLOAD.sizeBytes) / 1e6);
    }
  }
  return mediansInTurn(trials, rounds);
}
