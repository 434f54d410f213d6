/** What writes and deletes make of a key's versions, which stand newest first. No I/O. */
import { hash } from "node:crypto";
import { AnykError } from "../../errors.ts";
import { LIMITS } from "../../limits.ts";
import type { Runtime } from "../../runtime.ts";
import { NULL_VERSION, type ObjectRecord, versionsOf, withVersions } from "../format/record.ts";
import type { Permit } from "../scope.ts";
import type { Versioning } from "./types.ts";

export type History = readonly ObjectRecord[];

const TIME_DIGITS = 12;
const STAMP_DIGITS = 20;
const VERSION_ID = /^(null|[0-9a-f]{32})$/;

export const historyOf = (record: ObjectRecord | null | undefined): History =>
  record ? versionsOf(record) : [];
export const recordOf = (history: History) => (history.length > 0 ? withVersions(history) : null);
export const idOf = ({ versionId = NULL_VERSION }: ObjectRecord) => versionId;

/** An id begins with its version's time, so that a listing can go on from one that has since been removed. */
const newId = (timeMs: number, stamp: string) =>
  Math.floor(timeMs).toString(16).padStart(TIME_DIGITS, "0") + stamp;
export const timeOfId = (versionId: string) => Number.parseInt(versionId.slice(0, TIME_DIGITS), 16);

/** The rest of the id. Every attempt at one request has the same, and so can find the version of an earlier one. */
export const newStamp = (runtime: Runtime, requestId = runtime.uniqueId()) =>
  hash("sha256", requestId).slice(0, STAMP_DIGITS);
export const findStamped = (history: History, stamp: string) =>
  history.find(({ versionId }) => versionId?.endsWith(stamp));

export function checkVersionId(versionId: string | undefined): void {
  if (versionId === undefined || (typeof versionId === "string" && VERSION_ID.test(versionId))) return;
  const given = JSON.stringify(String(versionId).slice(0, 64));
  throw new AnykError("invalid-request", `a version's id is 32 hexadecimal digits or "null", not ${given}`);
}

export const deleteMarker = (modifiedMs: number): ObjectRecord => ({
  deleteMarker: true,
  size: 0,
  etag: "",
  modifiedMs,
  code: "",
  headers: {},
  metadata: {},
  layouts: [],
  extents: [],
});

/** The entry as a version that this caller adds. */
export const addedBy = (permit: Permit, key: string, entry: ObjectRecord): ObjectRecord => ({
  ...entry,
  appended: permit.allows("destroy", key) ? undefined : true,
});

/** Makes `entry` the latest version. Its time is later than any other's, whatever the clocks say. */
export function withLatest(
  history: History,
  entry: ObjectRecord,
  versioning: Versioning,
  stamp: string,
): History {
  const [latest, ...older] = history;
  const modifiedMs = Math.max(Math.floor(entry.modifiedMs), Math.floor(latest?.modifiedMs ?? 0) + 1);
  const versionId = versioning === "enabled" ? newId(modifiedMs, stamp) : NULL_VERSION;
  const replaced = latest ? [{ ...latest, versionId: idOf(latest), replacedMs: modifiedMs }, ...older] : [];
  const kept = replaced.filter((version) => idOf(version) !== versionId);
  // An object can always be deleted, and whoever has filled its history cannot keep the owner from restoring it.
  const mayOverfill = entry.deleteMarker
    ? !latest?.deleteMarker
    : entry.originMs !== undefined && !entry.appended;
  if (kept.length >= LIMITS.versions && !mayOverfill) {
    const remedy = "remove some, or let a lifecycle rule do so";
    throw new AnykError("too-many-versions", `a key keeps at most ${LIMITS.versions} versions; ${remedy}`);
  }
  return [
    { ...entry, modifiedMs, versionId, replacedMs: undefined, created: latest ? undefined : true },
    ...kept,
  ];
}

/** Removes versions for good. If the latest is among them, the next takes its place. */
export function without(history: History, isDoomed: (version: ObjectRecord) => boolean): History {
  const [latest, ...older] = history.filter((version) => !isDoomed(version));
  return latest ? [{ ...latest, replacedMs: undefined }, ...older] : [];
}

/** Adds, as old versions, those of `entries` that the history lacks. Undefined if it lacks none. */
export function withMissing(history: History, entries: History, runtime: Runtime): History | undefined {
  const isKept = ({ modifiedMs, size, etag }: ObjectRecord) =>
    history.some((kept) => kept.modifiedMs === modifiedMs && kept.size === size && kept.etag === etag);
  const missing = entries
    .filter((entry) => !entry.deleteMarker && !isKept(entry))
    .map((entry) => ({ ...entry, versionId: newId(entry.modifiedMs, newStamp(runtime)) }));
  if (missing.length === 0) return undefined;
  const [latest = deleteMarker(runtime.nowMs()), ...older] = history;
  return [
    { ...latest, versionId: idOf(latest) },
    ...[...older, ...missing].sort((a, b) => b.modifiedMs - a.modifiedMs),
  ];
}

/** When the version at this index, which is not 0, stopped being the latest. */
export const replacedMsOf = (history: History, index: number) =>
  history[index]?.replacedMs ?? history[index - 1]?.modifiedMs ?? Number.POSITIVE_INFINITY;

/** The object that the key held at that time. `unknown` if that has been removed, or was never kept. */
export function objectAt(history: History, timeMs: number): ObjectRecord | "absent" | "unknown" {
  const index = history.findIndex(({ modifiedMs }) => modifiedMs <= timeMs);
  const version = history[index];
  if (!version) return history.at(-1)?.created ? "absent" : "unknown";
  if (timeMs >= replacedMsOf(history, index)) return "unknown";
  return version.deleteMarker ? "absent" : version;
}
