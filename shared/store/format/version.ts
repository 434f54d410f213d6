/**
 * Versions are text that sorts by age: `WRITE[:SWAP][.REVISION]`. A plain write has a part of its own, made
 * of its time. A swap counts on from the version that it read, and so comes before any later plain write.
 * Maintenance counts only the revision, and so comes before any later write at all.
 */
import type { Runtime } from "../../runtime.ts";

const TIME_DIGITS = 12;
const hex = (value: number, digits: number) => value.toString(16).padStart(digits, "0");

/** The clock of the version's writer, or just past the version before it. */
export const timeOf = (version: string) => Number.parseInt(version.slice(0, TIME_DIGITS), 16);

/** Below every write, so a tombstone of this version means the same as no record. */
export const NO_VERSION = "000000000000-0";

/**
 * A version above `latest`, whatever the clock says, and above every tombstone that was swept before `sweptMs`.
 * Ballots are made in the same way.
 */
export function nextVersion(runtime: Runtime, latest: string | undefined, sweptMs = 0): string {
  const timeMs = Math.max(Math.floor(runtime.nowMs()), timeOf(latest ?? NO_VERSION) + 1, sweptMs + 1);
  return `${hex(timeMs, TIME_DIGITS)}-${runtime.uniqueId()}`;
}

/**
 * Marks the version of a write that found no record, and did not wait to learn whether a voter was wiped. It may
 * stand where a later version was lost, so its copies are no proof that their buckets have forgotten nothing.
 */
export const asFirst = (version: string) => `${version}n`;
export const isFirst = (version: string) => version.endsWith("n");

/**
 * A version above `version` and all its revisions, and below every plain write that is above that one.
 * Where there was none it must outrank what a sweep has left of a tombstone, and so starts at `sweptMs`.
 */
export function nextSwap(runtime: Runtime, version: string, sweptMs: number): string {
  const base = version === NO_VERSION ? `${hex(sweptMs, TIME_DIGITS)}-0` : version;
  const [write, swap = "0"] = base.replace(/\..*/, "").split(":");
  return `${write}:${hex(Number.parseInt(swap, 16) + 1, 8)}-${runtime.uniqueId()}`;
}

/** Whether `version` is the result of the swap that gave `swapped`, but for revisions. */
export function isSameSwap(version: string, swapped: string): boolean {
  const [write = ""] = version.split(".");
  return write.includes(":") && write === swapped.split(".")[0];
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
