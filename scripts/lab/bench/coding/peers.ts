/** Other Reed-Solomon libraries. They need a C compiler, so they are built on demand and are no dependency. */
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../../../shared/errors.ts";
import type { Operation } from "./workload.ts";

const HERE = import.meta.dirname;
const BUILT = join(HERE, "../../../../node_modules/.cache/anyk-peers");
const DEADLINE_MS = 180_000;

/** Stripes a second at 4+2, in a process that checks its own output. Decoding rebuilds two data shards. */
export type Peer = (operation: Operation, stripeBytes: number, durationMs: number) => number;

export const RONOMON = "@ronomon/reed-solomon";
export const ISA_L = "ISA-L";

const builders = [
  { name: RONOMON, build: buildRonomon, needs: "the npm registry, a C compiler, make and Python" },
  { name: ISA_L, build: buildIsaL, needs: "a C compiler and its headers (on Debian, libisal-dev)" },
];

/** The peers that can be built here. `explain` is told of each that cannot. */
export function buildPeers(explain: (text: string) => void): Map<string, Peer> {
  const peers = new Map<string, Peer>();
  mkdirSync(BUILT, { recursive: true });
  for (const { name, build, needs } of builders) {
    try {
      peers.set(name, build());
    } catch (error) {
      const cause = messageOf(error).split("\n").slice(0, 4).join("\n  ");
      explain(`${name} is left out, as it could not be built. It needs ${needs}.\n  ${cause}`);
    }
  }
  return peers;
}

function buildRonomon(): Peer {
  const addon = join(BUILT, "node_modules", RONOMON, "binding.node");
  if (!existsSync(addon)) {
    console.error(`Installing ${RONOMON} into ${BUILT}`);
    const manifest = {
      private: true,
      dependencies: { [RONOMON]: "6.0.0" },
      allowScripts: { [RONOMON]: true },
    };
    writeFileSync(join(BUILT, "package.json"), JSON.stringify(manifest));
    execute("npm", ["install", "--prefix", BUILT, "--no-audit", "--no-fund", "--loglevel=error"]);
    if (!existsSync(addon)) throw new Error("npm did not run its build script");
  }
  return peerOf(process.execPath, join(HERE, "ronomon.ts"), addon);
}

function buildIsaL(): Peer {
  execute("cc", ["-O2", join(HERE, "isa-l.c"), "-lisal", "-o", "isa-l"]);
  return peerOf(join(BUILT, "isa-l"));
}

function peerOf(program: string, ...fixed: string[]): Peer {
  return (...settings) =>
    Number(execute(program, [...fixed, ...settings.map(String)], { UV_THREADPOOL_SIZE: "1" }));
}

function execute(program: string, args: string[], variables = {}): string {
  const env = { ...process.env, ...variables };
  return execFileSync(program, args, {
    cwd: BUILT,
    env,
    encoding: "utf8",
    stdio: "pipe",
    timeout: DEADLINE_MS,
  });
}
