/** Versions are text that sorts by age: `time-writer`, then `.revision-writer` once the object is recoded. */
import type { Runtime } from "../../runtime.ts";

const TIME_DIGITS = 12;
const hex = (value: number, digits: number) => value.toString(16).padStart(digits, "0");

/** The clock of the version's writer, or just past the version before it. */
export const timeOf = (version: string) => Number.parseInt(version.slice(0, TIME_DIGITS), 16);

/**
 * A version above `latest`, whatever the clock says. Following the clock as well lets a new write
 * outrank the last copies of a tombstone that is being swept.
 */
export function nextVersion(runtime: Runtime, latest: string | undefined): string {
  const timeMs = Math.max(Math.floor(runtime.nowMs()), latest ? timeOf(latest) + 1 : 0);
  return `${hex(timeMs, TIME_DIGITS)}-${runtime.uniqueId()}`;
}

/** A version above `version`, and below every write that has seen that one. */
export function nextRevision(runtime: Runtime, version: string): string {
  const [write, revision = "0"] = version.split(".");
  return `${write}.${hex(Number.parseInt(revision, 16) + 1, 8)}-${runtime.uniqueId()}`;
}

/** Names one attempt to store shards. It carries its own expiry, so a sweep need not know the writer's settings. */
export function newWriteId(runtime: Runtime, expiresMs: number): string {
  return runtime.uniqueId() + hex(Math.floor(expiresMs), TIME_DIGITS);
}

export const expiryOf = (write: string) => Number.parseInt(write.slice(-TIME_DIGITS), 16);
