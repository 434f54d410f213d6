/** A file's time and mode as an object's metadata, under rclone's names and in its notation. */
import type { Stats } from "node:fs";

/** Windows has no executable bit, so there it is neither stored nor compared. */
export const HAS_MODES = process.platform !== "win32";
/** Node sets a file's time to the microsecond, through a float. */
const TIME_ERROR_MS = 0.005;

export interface FileAttributes {
  readonly mtimeMs: number;
  /** Permission bits. An object that was not stored from a file has none. */
  readonly mode?: number;
}

export function metadataOf({ mtimeMs, mode }: Stats): Record<string, string> {
  return { mtime: (mtimeMs / 1000).toFixed(6), ...(HAS_MODES && { mode: mode.toString(8) }) };
}

/** Metadata is anybody's text: what does not parse counts as absent. */
export function attributesOf(object: {
  readonly modified: string;
  readonly metadata?: Readonly<Record<string, string>>;
}): FileAttributes {
  const { mtime = "", mode = "" } = object.metadata ?? {};
  // To the second, as a download tells it. A listing has more digits.
  const storedMs = 1000 * Math.floor(Date.parse(object.modified) / 1000);
  return {
    mtimeMs: /^-?\d{1,11}(\.\d+)?$/.test(mtime) ? 1000 * Number(mtime) : storedMs,
    mode: HAS_MODES && /^0?10[0-7]{4}$/.test(mode) ? Number.parseInt(mode, 8) & 0o777 : undefined,
  };
}

export const isExecutable = (mode = 0) => (mode & 0o100) !== 0;

export const hasTime = (stats: Stats, { mtimeMs }: FileAttributes) =>
  Math.abs(stats.mtimeMs - mtimeMs) < TIME_ERROR_MS;

/** The permissions of a file that exists, with the executable bit of `wanted` for whoever may read it. */
export function withExecutableBit(mode: number, wanted: number | undefined): number {
  const bits = mode & 0o777;
  if (wanted === undefined || isExecutable(bits) === isExecutable(wanted)) return bits;
  return isExecutable(wanted) ? bits | 0o100 | ((bits & 0o044) >> 2) : bits & ~0o111;
}

/** Whether nothing has replaced, written to or touched a file between two looks at it. */
export function isUnchanged(before: Stats, after: Stats): boolean {
  return (["ino", "size", "mtimeMs"] as const).every((field) => before[field] === after[field]);
}
