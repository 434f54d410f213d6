/** The real `anyk` command, in a process of its own. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";

const ANYK = fileURLToPath(new URL("../../scripts/anyk.ts", import.meta.url));

export interface CliOptions {
  readonly cwd?: string;
  readonly env?: Record<string, string>;
}

/** Leaves stdin open. Without ANYK_URL in `env` it talks to a closed port, never to a developer's own server. */
export function spawnCli(args: string[], { cwd, env }: CliOptions = {}) {
  const child = spawn(process.execPath, [ANYK, ...args], {
    cwd,
    env: { ...process.env, ANYK_URL: "http://127.0.0.1:9", ANYK_TOKEN: "", ...env },
  });
  const [out, err]: [Buffer[], Buffer[]] = [[], []];
  child.stdout.on("data", (chunk) => out.push(chunk));
  child.stderr.on("data", (chunk) => err.push(chunk));
  child.stdin.on("error", () => {});
  const finished = once(child, "close").then(([code]) => {
    const bytes = Buffer.concat(out);
    return { code, bytes, stdout: bytes.toString(), stderr: Buffer.concat(err).toString() };
  });
  return { child, finished };
}

export function runCli(args: string[], options: CliOptions & { input?: string | Uint8Array } = {}) {
  const { child, finished } = spawnCli(args, options);
  child.stdin.end(options.input);
  return finished;
}

/** `anyk serve` on a free port, once it has printed its URL. */
export async function serveCli(args: string[], options: CliOptions) {
  const { child, finished } = spawnCli(["serve", "--port", "0", ...args], options);
  const [line] = await Promise.race([once(child.stdout, "data"), finished.then(({ stderr }) => [stderr])]);
  const [url, s3Url] = String(line).match(/https?:\/\/127\.0\.0\.1:\d+/g) ?? [];
  if (!url) throw new Error(`anyk serve did not start: ${line}`);
  const stop = () => {
    child.kill("SIGTERM");
    return finished;
  };
  return { url, s3Url, child, stop };
}
