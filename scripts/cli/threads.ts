import { access, readdirSync } from "node:fs";

const THREADS = 64;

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
