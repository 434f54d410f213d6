import { execFile, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { mkdir, mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { countFlag } from "../experiments/harness/flags.ts";
import { defineBenchmark } from "./harness/benchmark.ts";
import { withServer } from "./server/process.ts";

const ANYK = join(import.meta.dirname, "../../anyk.ts");
const KEYS = { ANYK_ACCESS_KEY: "bench", ANYK_SECRET_KEY: "not-a-secret" };
const FILES_PER_FOLDER = 100;
const STEPS = ["upload", "idle", "download"] as const;

type Seconds = Record<(typeof STEPS)[number], number>;

interface Tool {
  /** What the server prints before the URL that the tool speaks to. */
  readonly after: string;
  readonly remote: string;
  command(url: string, from: string, to: string): [program: string, ...args: string[]];
}

const anyk: Tool = {
  after: "at ",
  remote: "anyk:bench/",
  command: (url, from, to) => [process.execPath, ANYK, "sync", from, to, "--url", url],
};

const rclone: Tool = {
  after: "S3 at ",
  remote: ":s3:bench",
  command: (url, from, to) => [
    "rclone",
    "sync",
    from,
    to,
    "--config=",
    "--s3-provider=Other",
    `--s3-endpoint=${url}`,
    `--s3-access-key-id=${KEYS.ANYK_ACCESS_KEY}`,
    `--s3-secret-access-key=${KEYS.ANYK_SECRET_KEY}`,
  ],
};

export const benchmark = defineBenchmark({
  summary:
    "`anyk sync` of small files beside `rclone sync` through the S3 endpoint, each with its defaults and a new store.",
  flags: { files: countFlag("how many files, of 1 to 8 KiB", 5000) },
  async run(board, { files }) {
    const folder = await mkdtemp(join(tmpdir(), "anyk-bench-"));
    try {
      await plant(join(folder, "tree"), files);
      const ours = await measure(anyk, folder);
      const hasRclone = spawnSync("rclone", ["version"]).status === 0;
      const theirs = hasRclone ? await measure(rclone, folder) : undefined;
      if (!hasRclone) board.note("rclone is not on the PATH.");
      const rows = STEPS.map((step) => ({ step, "anyk, s": ours[step], "rclone, s": theirs?.[step] ?? "" }));
      board.table(`${files} files`, rows);
      for (const step of STEPS) {
        board.target(`${step}, speed / rclone's`, theirs && theirs[step] / ours[step], { atLeast: 1 });
      }
    } finally {
      await rm(folder, { recursive: true });
    }
  },
});

async function plant(tree: string, files: number): Promise<void> {
  for (let index = 0; index < files; index++) {
    const folder = join(tree, `folder-${Math.floor(index / FILES_PER_FOLDER)}`);
    await mkdir(folder, { recursive: true });
    await writeFile(join(folder, `file-${index}.bin`), randomBytes(1024 * (1 + (index % 8))));
  }
}

function measure(tool: Tool, folder: string): Promise<Seconds> {
  const env = { PATH: process.env.PATH, HOME: folder, AWS_EC2_METADATA_DISABLED: "true" };
  const run = (program: string, ...args: string[]) =>
    promisify(execFile)(program, args, { cwd: folder, env });
  async function session(url: string): Promise<Seconds> {
    const time = async (from: string, to: string) => {
      const startMs = performance.now();
      await run(...tool.command(url, from, to));
      return (performance.now() - startMs) / 1000;
    };
    const upload = await time("tree", tool.remote);
    const idle = await time("tree", tool.remote);
    const download = await time(tool.remote, "copy");
    await run("diff", "-r", "tree", "copy");
    await rm(join(folder, "copy"), { recursive: true });
    return { upload, idle, download };
  }
  return withServer([ANYK, "serve", "--port", "0", "--s3-port", "0"], session, {
    env: KEYS,
    after: tool.after,
  });
}
