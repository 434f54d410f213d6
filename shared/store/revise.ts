/** The one way in which maintenance changes a record. Clients see the same object before and after. */
import { requireUnexpired } from "./content/write-content.ts";
import type { Core } from "./core.ts";
import { recordName } from "./format/names.ts";
import type { ObjectRecord } from "./format/record.ts";
import { nextRevision } from "./format/version.ts";
import type { Cancellable } from "./types.ts";

interface Revision extends Cancellable {
  /** The version of the record that `record` was made from. */
  readonly of: string;
  readonly record: ObjectRecord;
  /** When the shards that `record` points to become the sweep's to take. */
  readonly expiresMs: number;
}

/** Resolves to false, and changes nothing, if a write or another revision came first. It never undoes a write. */
export async function revise(core: Core, key: string, revision: Revision): Promise<boolean> {
  const { runtime } = core.cluster;
  let isCurrent = false;
  await core.objects.update(
    recordName(key),
    (latest) => {
      isCurrent = latest?.version === revision.of;
      if (!isCurrent) return undefined;
      requireUnexpired(runtime, revision.expiresMs);
      return { version: nextRevision(runtime, revision.of), value: revision.record };
    },
    { signal: revision.signal, onDamage: () => core.onDamage(key) },
  );
  return isCurrent;
}
