/** The records that a change of layout goes through, and the shards that they keep in use. */
import { unavailable } from "../../errors.ts";
import type { Layout } from "../../store/format/layout.ts";
import { PARTS, RECORDS, uploadName } from "../../store/format/names.ts";
import { type Content, type ObjectRecord, type PartRecord, versionsOf } from "../../store/format/record.ts";
import type { Owner } from "../../store/format/shard.ts";
import { mendRecord } from "../../store/quorum/all-copies.ts";
import type { Work } from "../work.ts";

export type StoredContent = Content & Pick<PartRecord, "size" | "etag">;

export interface Holding {
  readonly owner: Owner;
  /** Each version of an object, or the one content of a part. */
  readonly contents: readonly StoredContent[];
}

/** Undefined for a record that keeps no shards in use, as the part of an upload that has ended. */
export async function holdingOf(
  { core, signal }: Work,
  name: string,
  value: unknown,
): Promise<Holding | undefined> {
  if (!value) return undefined;
  if (name.startsWith(RECORDS)) {
    return { owner: { key: name.slice(RECORDS.length) }, contents: versionsOf(value as ObjectRecord) };
  }
  if (!name.startsWith(PARTS)) return undefined;
  const [, id = "", part] = name.split("/");
  const upload = (await core.uploads.read(uploadName(id), { signal }))?.value;
  if (!upload || upload.completed || upload.expiresMs < core.cluster.runtime.nowMs()) return undefined;
  return { owner: { key: upload.key, upload: id, part: Number(part) }, contents: [value as PartRecord] };
}

/** Reads a record, and leaves it on every bucket that is to vote. No failed write can then surface from a few. */
export async function settleRecord(work: Work, { voters, nextVoters = voters }: Layout, name: string) {
  const mended = await mendRecord<unknown>(work, name);
  const faults = mended.faults.filter(({ bucket }) => nextVoters.includes(bucket));
  if (faults.length > 0) throw unavailable("cannot bring its record to every voter", faults);
  return mended;
}
