/** The records that hold something of a client's, and so may need a key. */
import type { Core } from "../core.ts";
import { type Encryptable, isDeleteMarker } from "../format/encrypted-record.ts";
import { partsPrefix, RECORDS, UPLOADS } from "../format/names.ts";
import { type ObjectRecord, type PartRecord, type UploadRecord, versionsOf } from "../format/record.ts";
import { liveRecords } from "../quorum/scan.ts";

export type Holder = { readonly name: string } & (
  | { readonly kind: "upload"; readonly value: UploadRecord }
  | { readonly kind: "part"; readonly value: PartRecord; readonly upload: UploadRecord }
  | { readonly kind: "object"; readonly value: ObjectRecord }
);

/**
 * Every upload, the parts of those that are open, and then every object. That is the order in which bytes move,
 * so an upload that completes meanwhile is met in one place or the other.
 */
export async function* holdersIn(core: Core, signal: AbortSignal | undefined): AsyncGenerator<Holder> {
  for await (const { name, value: upload } of liveRecords(core.uploads, { prefix: UPLOADS, signal })) {
    yield { kind: "upload", name, value: upload };
    if (upload.completed || upload.expiresMs <= core.cluster.runtime.nowMs()) continue;
    const prefix = partsPrefix(name.slice(UPLOADS.length));
    for await (const part of liveRecords(core.parts, { prefix, signal }))
      yield { kind: "part", ...part, upload };
  }
  for await (const object of liveRecords(core.objects, { prefix: RECORDS, signal }))
    yield { kind: "object", ...object };
}

/** What is encrypted in it, or should be, each under a key of its own. */
export function entriesOf({ kind, value }: Holder): readonly Encryptable[] {
  return kind === "object" ? versionsOf(value).filter((version) => !isDeleteMarker(version)) : [value];
}
