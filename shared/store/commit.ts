/** The one path by which objects are written and deleted. */
import { checkConditions, failureOf, isConditional } from "./conditions.ts";
import { commitWellPlaced } from "./content/evacuate.ts";
import { requireUnexpired } from "./content/write-content.ts";
import type { Core } from "./core.ts";
import type { Encryptable } from "./format/encrypted-record.ts";
import { partName, recordName } from "./format/names.ts";
import { infoOf, type ObjectRecord, type PartRecord } from "./format/record.ts";
import type { Owner } from "./format/shard.ts";
import { declareDegraded } from "./pending.ts";
import type { Ahead, Register } from "./quorum/register.ts";
import type { Cancellable, Conditions, ObjectInfo } from "./types.ts";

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
  { cluster, parts, keyring }: Core,
  { key, upload, part }: Required<Owner>,
  record: PartRecord,
  { signal, expiresMs }: CommitTerms,
): Promise<void> {
  await commitWellPlaced(cluster, { key, content: record, signal }, (placed) => {
    function whileUnexpired(): PartRecord {
      requireUnexpired(cluster.runtime, expiresMs);
      return keyring.encrypt(partName(upload, part), placed());
    }
    return parts.write(partName(upload, part), whileUnexpired, { signal, leaveRoom: true });
  });
}

/** Refuses conditions that cannot be kept, before any byte is stored for them. */
export async function admitConditions({ cluster }: Core, conditions: Conditions): Promise<void> {
  checkConditions(conditions);
  if (!isConditional(conditions)) return;
  // An idle process may not have heard of an upgrade.
  if (cluster.format === 1) await cluster.refresh();
  cluster.requireFormat2("a conditional write");
}

/** Begins the commit of an object whose last shards are still on their way. */
export function lookAhead(core: Core, key: string, conditions: Conditions): Ahead | undefined {
  const admits = (current: ObjectRecord | null) => !failureOn(core, conditions, key, current);
  return core.objects.lookAhead(recordName(key), isConditional(conditions) ? admits : undefined);
}

/** Commits an object, and makes it known if its shards `missed` a bucket. */
export async function commitObject(
  core: Core,
  key: string,
  record: ObjectRecord,
  terms: ObjectTerms & CommitTerms & { readonly missed: boolean },
): Promise<ObjectInfo> {
  const keyId = core.keyring.keyForWrites()?.id;
  const { missed } = await commitWellPlaced(core.cluster, { ...terms, key, content: record }, (placed) =>
    replace(core, key, placed, terms),
  );
  return {
    ...infoOf(key, { ...record, keyId }),
    ...((terms.missed || missed) && (await declareDegraded(core, { key }))),
  };
}

/** Writes a tombstone even where there seems to be no object: a failed write may lie on a few voters, unseen. */
export function commitTombstone(core: Core, key: string, terms: ObjectTerms): Promise<void> {
  return replace(core, key, null, terms);
}

async function replace(core: Core, key: string, record: (() => ObjectRecord) | null, terms: ObjectTerms) {
  const { runtime, timing } = core.cluster;
  const { signal, ahead, requestId, retriedAfterMs, expiresMs } = terms;
  function change(current: ObjectRecord | null): ObjectRecord | null {
    const failure = isConditional(terms) && failureOn(core, terms, key, current);
    if (failure) throw failure;
    if (expiresMs !== undefined) requireUnexpired(runtime, expiresMs);
    return record ? core.keyring.encrypt(recordName(key), record()) : null;
  }
  const options = { signal, ahead, leaveRoom: record !== null, onDamage: () => core.onDamage(key) };
  if (!isConditional(terms) && !terms.onlyOnce) return core.objects.write(recordName(key), change, options);

  // The first attempt may have gone to a machine whose clock is a little behind.
  const attemptedMs =
    retriedAfterMs === undefined ? undefined : runtime.nowMs() - retriedAfterMs - timing.recheckMs;
  await core.objects.swap(recordName(key), change, {
    ...options,
    requestId,
    attemptedMs,
    isBlind: !isConditional(terms),
  });
}

const failureOn = ({ keyring }: Core, conditions: Conditions, key: string, current: ObjectRecord | null) =>
  failureOf(conditions, key, current ? infoOf(key, keyring.decrypt(recordName(key), current)) : undefined);
