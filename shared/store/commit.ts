/** The one path by which objects are written and deleted. */

import { isDeepStrictEqual } from "node:util";
import { AnykError } from "../errors.ts";
import { checkConditions, failureOf, isConditional } from "./conditions.ts";
import { commitWellPlaced } from "./content/evacuate.ts";
import { requireUnexpired } from "./content/write-content.ts";
import type { Core } from "./core.ts";
import type { Encryptable } from "./format/encrypted-record.ts";
import { partName, recordName } from "./format/names.ts";
import { currentOf, infoOf, NULL_VERSION, type ObjectRecord, type PartRecord } from "./format/record.ts";
import type { Owner } from "./format/shard.ts";
import { declareDegraded } from "./pending.ts";
import type { Ahead, Register } from "./quorum/register.ts";
import type { Cancellable, Conditions, ObjectInfo } from "./types.ts";
import { commitHistory, type EditTerms, keepIfLate } from "./versions/commit-history.ts";
import { type Folder, folderOf } from "./versions/folders.ts";
import {
  addedBy,
  checkVersionId,
  deleteMarker,
  findStamped,
  type History,
  idOf,
  newStamp,
  withLatest,
  without,
} from "./versions/history.ts";
import type { Deleted } from "./versions/types.ts";

export interface CommitTerms extends Cancellable {
  /** When the shards that the record points to become the sweep's to take. */
  readonly expiresMs: number;
}

interface ObjectTerms extends Partial<CommitTerms>, Conditions {
  readonly ahead?: Ahead;
  /** The write takes effect at most once for its `requestId`, even if it has no condition. */
  readonly onlyOnce?: boolean;
}

/** Makes `value` the latest version. The signal can stop this only until the first copy is written. */
export function commit<Value extends Encryptable>(
  { keyring }: Core,
  register: Register<Value>,
  name: string,
  value: Value,
  terms: CommitTerms,
) {
  function whileUnexpired(): Value {
    requireUnexpired(register.cluster.runtime, terms.expiresMs);
    return keyring.encrypt(name, value);
  }
  return register.write(name, whileUnexpired, { signal: terms.signal, leaveRoom: true });
}

export async function commitPart(
  { cluster, acquirer, parts, keyring, permit }: Core,
  { key, upload, part }: Required<Owner>,
  record: PartRecord,
  { signal, expiresMs }: CommitTerms,
): Promise<void> {
  const name = partName(upload, part);
  await permit.renew?.();
  permit.require("append", key);
  await commitWellPlaced({ cluster, acquirer }, { key, content: record, signal }, async (placed) => {
    function whileUnexpired(): PartRecord {
      requireUnexpired(cluster.runtime, expiresMs);
      return keyring.encrypt(name, placed());
    }
    function unlessStored(current: PartRecord | null): PartRecord | undefined {
      if (!current) return whileUnexpired();
      if (!isSentAgain(keyring.decrypt(name, current), record)) permit.require("destroy", key);
      return undefined;
    }
    const options = { signal, leaveRoom: true };
    if (permit.allows("destroy", key)) await parts.write(name, whileUnexpired, options);
    else await parts.swap(name, unlessStored, options);
  });
}

/** A caller who may not replace anything may still repeat a write whose answer was lost. That changes nothing. */
function isSentAgain(stored: Partial<ObjectRecord>, sent: Partial<ObjectRecord>): boolean {
  const seen = ({ size, etag, headers, metadata, tags }: Partial<ObjectRecord>) => [
    size,
    etag,
    { ...headers },
    { ...metadata },
    { ...tags },
  ];
  return isDeepStrictEqual(seen(stored), seen(sent));
}

/** Refuses conditions that cannot be kept, before any byte is stored for them. */
export async function admitConditions({ cluster }: Core, conditions: Conditions): Promise<void> {
  checkConditions(conditions);
  if (!isConditional(conditions)) return;
  await cluster.requireFormat2("a conditional write");
}

/** Begins the commit of an object whose last shards are still on their way. */
export function lookAhead(core: Core, key: string, conditions: Conditions): Ahead | undefined {
  core.folders.lookAhead();
  const admits = (current: ObjectRecord | null) => !failureOn(core, conditions, key, current);
  const isSwap = isConditional(conditions) || folderOf(core.folders.known, key)?.versioning;
  return core.objects.lookAhead(recordName(key), isSwap ? admits : undefined);
}

/** Commits an object, and makes it known if its shards `missed` a bucket. */
export async function commitObject(
  core: Core,
  key: string,
  record: ObjectRecord,
  terms: ObjectTerms & CommitTerms & { readonly missed: boolean },
): Promise<ObjectInfo> {
  const keyId = core.keyring.keyForWrites()?.id;
  let version: ObjectRecord | undefined;
  const { missed } = await commitWellPlaced(core, { ...terms, key, content: record }, async (placed) => {
    version = await replace(core, key, placed, terms);
  });
  if (terms.requestId && version && core.keyring.decrypt(recordName(key), version).etag !== record.etag)
    throw reusedId(key);
  const { versionId, modifiedMs } = version ?? record;
  return {
    ...infoOf(key, { ...record, keyId, versionId, modifiedMs }),
    ...((terms.missed || missed) && (await declareDegraded(core, { key }))),
  };
}

/** Writes a tombstone even where there seems to be no object: a failed write may lie on a few voters, unseen. */
export async function commitTombstone(
  core: Core,
  key: string,
  terms: ObjectTerms,
): Promise<Deleted | undefined> {
  const marker = await replace(core, key, null, terms);
  if (marker && !marker.deleteMarker) throw reusedId(key);
  return marker && { versionId: idOf(marker), deleteMarker: true };
}

const reusedId = (key: string) =>
  new AnykError(
    "invalid-request",
    `another write of ${JSON.stringify(key)} had this request's id, and stands`,
  );

/** Removes one version for good. It succeeds also if there is no such version. */
export async function removeVersion(
  core: Core,
  key: string,
  versionId: string,
  terms: ObjectTerms,
): Promise<Deleted> {
  checkVersionId(versionId);
  let deleteMarker = false;
  function edit(history: History): History | undefined {
    requireConditions(core, terms, key, history);
    const doomed = history.find((version) => idOf(version) === versionId);
    deleteMarker = doomed?.deleteMarker === true;
    return doomed && without(history, (version) => version === doomed);
  }
  await commitHistory(core, key, edit, editTermsOf(core, terms));
  return { versionId, deleteMarker };
}

/** Resolves to the version that it added, if the key has versions, or to what an earlier attempt stored. */
async function replace(core: Core, key: string, record: (() => ObjectRecord) | null, terms: ObjectTerms) {
  const { runtime } = core.cluster;
  const stamp = newStamp(runtime, terms.requestId);
  /** What versions would have kept, had they been on. */
  let unkept: History | undefined;
  let added: ObjectRecord | undefined;

  function edit(history: History, folder: Folder | undefined): History | undefined {
    if (terms.requestId && findStamped(history, stamp)) return undefined;
    requireConditions(core, terms, key, history);
    if (terms.expiresMs !== undefined) requireUnexpired(runtime, terms.expiresMs);
    const entries = record ? [core.keyring.encrypt(recordName(key), record())] : [];
    // Whatever the settings seem to say, no write gives up a history.
    const versioning = folder?.versioning ?? (history[0]?.versionId && "enabled");
    const current = currentOf(history[0]);
    const mayReplace = versioning === "enabled" || core.permit.allows("destroy", key);
    if (
      record &&
      current &&
      !mayReplace &&
      isSentAgain(core.keyring.decrypt(recordName(key), current), record())
    ) {
      added = current;
      return undefined;
    }
    if (!versioning) {
      unkept = [...entries, ...history];
      return entries;
    }
    const entry = addedBy(core.permit, key, entries[0] ?? deleteMarker(runtime.nowMs()));
    const after = withLatest(history, entry, versioning, stamp);
    added = after[0];
    unkept = versioning === "suspended" ? history.filter((old) => idOf(old) === NULL_VERSION) : undefined;
    return after;
  }

  const history = await commitHistory(core, key, edit, {
    ...editTermsOf(core, terms),
    leaveRoom: record !== null,
    onRepeat([stored]) {
      if (record && !stored) throw reusedId(key);
      added = stored;
    },
  });
  if (unkept) await keepIfLate(core, key, unkept);
  return findStamped(history, stamp) ?? added;
}

function editTermsOf({ cluster: { runtime, timing } }: Core, terms: ObjectTerms): EditTerms {
  const { signal, ahead, requestId, retriedAfterMs, onlyOnce } = terms;
  // The first attempt may have gone to a machine whose clock is a little behind.
  const attemptedMs =
    retriedAfterMs === undefined ? undefined : runtime.nowMs() - retriedAfterMs - timing.recheckMs;
  const isBlind = !isConditional(terms);
  return { signal, ahead, requestId, attemptedMs, isBlind, mayBePlain: isBlind && !onlyOnce };
}

function requireConditions(core: Core, conditions: Conditions, key: string, [latest]: History): void {
  const failure = failureOn(core, conditions, key, latest);
  if (failure) throw failure;
}

function failureOn(
  { keyring }: Core,
  conditions: Conditions,
  key: string,
  record: ObjectRecord | null | undefined,
) {
  if (!isConditional(conditions)) return undefined;
  const current = currentOf(record);
  return failureOf(conditions, key, current && infoOf(key, keyring.decrypt(recordName(key), current)));
}
