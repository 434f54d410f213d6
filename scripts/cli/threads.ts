import { access, readdirSync } from "node:fs";
import { warn } from "./terminal.ts";

const THREADS = 64;
const HUNG_MS = 2000;

const countThreads = () => readdirSync("/proc/self/task").length;

/**
 * Enlarges Node's pool of file threads, of which each folder bucket gets a share. The pool takes its size when it
 * is first used, which may have been to load this module. Only Linux shows whether it was, and a folder must never
 * count on threads that are not there.
 */
export function enlargeThreadPool(): void {
  if (process.env.UV_THREADPOOL_SIZE !== undefined || process.platform !== "linux") return;
  try {
    const before = countThreads();
    process.env.UV_THREADPOOL_SIZE = String(THREADS);
    access(".", () => {});
    if (countThreads() - before >= THREADS) return;
  } catch {
    // There is no /proc to tell.
  }
  delete process.env.UV_THREADPOOL_SIZE;
}

/**
 * For when the command is done. Node waits for its file threads even in `process.exit`, so one call to a hung disk
 * would keep the process for ever. Only becoming another program, or a signal, ends them.
 */
export function leaveHungThreads(): void {
  setInterval(() => {
    const isHung = process.getActiveResourcesInfo().some((kind) => kind.startsWith("FSReq"));
    if (!isHung || process.stdout.writableLength > 0) return;
    warn("a disk does not answer; leaving without it");
    if (process.platform !== "win32")
      process.execve?.("/bin/sh", ["sh", "-c", `exit ${process.exitCode ?? 0}`], {});
    process.kill(process.pid, "SIGKILL");
  }, HUNG_MS).unref();
}
