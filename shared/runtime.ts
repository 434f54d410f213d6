import { randomBytes } from "node:crypto";

/** Time and chance. They are passed in, so that a seed replays a simulated failure. */
export interface Runtime {
  /** Milliseconds since 1970. It may jump, and differs between machines. */
  nowMs(): number;
  /** Fractional milliseconds from an arbitrary origin. It never goes back. */
  monotonicMs(): number;
  /** Calls back once after the delay, unless the returned function is called first. */
  after(delayMs: number, callback: () => void): () => void;
  /** Uniform in [0, 1). */
  random(): number;
  /** 16 hexadecimal digits that nobody else will draw. */
  uniqueId(): string;
}

export const systemRuntime: Runtime = {
  nowMs: () => Date.now(),
  monotonicMs: () => performance.now(),
  after(delayMs, callback) {
    const timer = setTimeout(callback, Math.max(0, delayMs));
    return () => clearTimeout(timer);
  },
  random: () => Math.random(),
  uniqueId: () => randomBytes(8).toString("hex"),
};

export function sleep(runtime: Runtime, delayMs: number): Promise<void> {
  return new Promise((resolve) => runtime.after(delayMs, resolve));
}

/** A sleep that the signal cuts short, by rejecting. */
export function pause(runtime: Runtime, delayMs: number, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const cancel = runtime.after(delayMs, () => {
      signal?.removeEventListener("abort", stop);
      resolve();
    });
    const stop = () => {
      cancel();
      reject(signal?.reason);
    };
    signal?.addEventListener("abort", stop, { once: true });
  });
}
