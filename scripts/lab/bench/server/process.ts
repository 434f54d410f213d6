import { spawn } from "node:child_process";
import { once } from "node:events";
import { rmSync } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

const DEADLINE_MS = 600_000;

interface Setting {
  /** Where its folder is made. */
  readonly parent?: string;
  readonly env?: NodeJS.ProcessEnv;
  /** The words before the URL that is wanted, if it prints several. */
  readonly after?: string;
}

/** Runs a server script in a process and a folder of its own, for as long as `use` takes. */
export async function withServer<Result>(
  args: readonly string[],
  use: (url: string) => Promise<Result>,
  { parent = tmpdir(), env, after = "" }: Setting = {},
): Promise<Result & { peakMib: number }> {
  const folder = await mkdtemp(join(parent, "anyk-bench-"));
  const server = spawn(process.execPath, ["--import", import.meta.resolve("./peak-memory.ts"), ...args], {
    cwd: folder,
    env: { ...process.env, ANYK_TOKEN: undefined, ...env },
    timeout: DEADLINE_MS,
  });
  const closed = once(server, "close");
  const abandon = () => {
    server.kill("SIGKILL");
    rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  };
  process.once("exit", abandon);
  let output = "";
  const listening = new Promise<string>((resolve, reject) => {
    const hear = (text: string) => {
      output += text;
      const [url] = new RegExp(String.raw`(?<=${after})http://127\.0\.0\.1:\d+(?=\D)`).exec(output) ?? [];
      if (url) resolve(url);
    };
    for (const stream of [server.stdout, server.stderr]) stream.setEncoding("utf8").on("data", hear);
    closed.then(() => reject(new Error(`the server did not start:\n${output}`)), reject);
  });

  let result: Result;
  try {
    result = await use(await listening);
  } finally {
    process.off("exit", abandon);
    server.kill();
    await closed;
    await rm(folder, { recursive: true });
  }
  return { ...result, peakMib: Number(/^peak (\d+) KiB$/m.exec(output)?.[1]) / 1024 };
}
