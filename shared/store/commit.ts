import { requireUnexpired } from "./content/write-content.ts";
import type { Core } from "./core.ts";
import { recordName } from "./format/names.ts";
import { infoOf, type ObjectRecord } from "./format/record.ts";
import { nextVersion } from "./format/version.ts";
import type { Register } from "./quorum/register.ts";
import type { Cancellable, ObjectInfo } from "./types.ts";

export interface CommitTerms extends Cancellable {
  /** When the shards that the record points to become the sweep's to take. */
  readonly expiresMs: number;
}

/** Makes `value` the latest version. The signal can stop this only until the first copy is written. */
export function commit<Value>(register: Register<Value>, name: string, value: Value, terms: CommitTerms) {
  const { runtime } = register.cluster;
  return register.update(
    name,
    (latest) => {
      requireUnexpired(runtime, terms.expiresMs);
      return { version: nextVersion(runtime, latest?.version), value };
    },
    { signal: terms.signal, leaveRoom: true },
  );
}

/** Writes a tombstone, unless the record is absent or a tombstone already. */
export function commitTombstone<Value>(register: Register<Value>, name: string, options?: Cancellable) {
  const { runtime } = register.cluster;
  return register.update(
    name,
    (latest) => (latest?.value ? { version: nextVersion(runtime, latest.version), value: null } : undefined),
    options,
  );
}

/** Commits an object, and asks for a repair if its shards or its record `missed` a bucket. */
export async function commitObject(
  core: Core,
  key: string,
  record: ObjectRecord,
  terms: CommitTerms & { readonly missed: boolean },
): Promise<ObjectInfo> {
  const { missed } = await commit(core.objects, recordName(key), record, terms);
  if (missed || terms.missed) core.onDamage(key);
  return infoOf(key, record);
}
