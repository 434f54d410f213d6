/** The one way in which maintenance changes a record. Clients see the same object before and after. */
import { requireWellPlaced } from "./content/evacuate.ts";
import { requireUnexpired } from "./content/write-content.ts";
import type { Core } from "./core.ts";
import { recordName } from "./format/names.ts";
import type { Content, ObjectRecord } from "./format/record.ts";
import { nextRevision } from "./format/version.ts";
import type { Register } from "./quorum/register.ts";
import type { Cancellable } from "./types.ts";

interface Revision<Value> extends Cancellable {
  /** The version of the record that `record` was made from. */
  readonly of: string;
  readonly record: Value;
}

/** The shards that maintenance has stored for a record. */
export interface NewShards {
  readonly contents?: readonly Content[];
  /** When they become the sweep's to take. */
  readonly expiresMs: number;
}

/** Throws if a sweep or a change of layout may take them, unaware of the record that is about to point to them. */
export function requireSafe({ cluster }: Core, { contents = [], expiresMs }: NewShards): void {
  requireUnexpired(cluster.runtime, expiresMs);
  for (const content of contents) requireWellPlaced(cluster, content);
}

/** Resolves to false, and changes nothing, if a write or another revision came first. It never undoes a write. */
export function revise(
  core: Core,
  key: string,
  { contents, expiresMs, ...revision }: Revision<ObjectRecord> & NewShards,
): Promise<boolean> {
  return reviseRecord(core.objects, recordName(key), {
    ...revision,
    check: () => requireSafe(core, { contents, expiresMs }),
    onDamage: () => core.onDamage(key),
  });
}

/** As `revise`, for any record. `check` runs last before the write, and stops it by throwing. */
export async function reviseRecord<Value>(
  register: Register<Value>,
  name: string,
  { of, record, check, ...options }: Revision<Value> & { check(): void; onDamage?(): void },
): Promise<boolean> {
  let isCurrent = false;
  await register.update(
    name,
    (latest) => {
      isCurrent = latest?.version === of;
      if (!isCurrent) return undefined;
      check();
      return { version: nextRevision(register.cluster.runtime, of), value: record };
    },
    options,
  );
  return isCurrent;
}
