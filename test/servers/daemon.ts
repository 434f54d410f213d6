/** A server's process, on loopback, for as long as a test needs it. */
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";

const START_DEADLINE_MS = 90_000;

export class Daemon {
  readonly folder = mkdtempSync(join(tmpdir(), "anyk-server-"));
  readonly #log = join(this.folder, "log");
  #child: ChildProcess | undefined;
  readonly #onExit = () => this.#child?.kill("SIGKILL");

  /** It gets no variables but these and PATH, so nothing in a developer's shell can lead it elsewhere. */
  start(program: string, args: string[], env: Record<string, string> = {}): void {
    const log = openSync(this.#log, "a");
    this.#child = spawn(program, args, {
      cwd: this.folder,
      env: { PATH: process.env.PATH, HOME: this.folder, ...env },
      stdio: ["ignore", log, log],
    });
    closeSync(log);
    process.on("exit", this.#onExit);
  }

  /** Repeats `attempt` until it succeeds. If it never does, the error ends with the server's log. */
  async until<T>(attempt: () => Promise<T>): Promise<T> {
    for (const deadlineMs = Date.now() + START_DEADLINE_MS; ; await setTimeout(250)) {
      try {
        return await attempt();
      } catch (cause) {
        if (this.#child?.exitCode === null && Date.now() < deadlineMs) continue;
        const log = readFileSync(this.#log, "utf8").slice(-2000);
        await this.remove();
        throw new Error(`the server did not start:\n${log}`, { cause });
      }
    }
  }

  /** As a power cut would, with no chance to clean up. */
  async kill(): Promise<void> {
    const child = this.#child;
    process.off("exit", this.#onExit);
    if (child?.exitCode === null && child.kill("SIGKILL")) await once(child, "exit");
    this.#child = undefined;
  }

  async remove(): Promise<void> {
    await this.kill();
    rmSync(this.folder, { recursive: true, force: true });
  }
}

/** None of these servers can be given port 0. */
export async function freePorts(count: number): Promise<number[]> {
  const listeners = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(listeners.map((listener) => once(listener, "listening")));
  const ports = listeners.map((listener) => (listener.address() as AddressInfo).port);
  await Promise.all(listeners.map((listener) => once(listener.close(), "close")));
  return ports;
}
