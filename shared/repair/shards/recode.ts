/** Moves an object to another code. To its readers it stays the same object. */

import { crc32 } from "node:zlib";
import type { Code } from "../../coding/code.ts";
import { AnykError, assert, unavailable } from "../../errors.ts";
import type { Chosen } from "../../store/auto/chooser.ts";
import { EtagCheck } from "../../store/content/etag-check.ts";
import { readIndex, writeIndex } from "../../store/content/indexes.ts";
import { place } from "../../store/content/placement.ts";
import { readContent } from "../../store/content/read-content.ts";
import type { WriteJob } from "../../store/content/stripe-writer.ts";
import { type Written, writeContent } from "../../store/content/write-content.ts";
import type { Encryptable } from "../../store/format/encrypted-record.ts";
import { isIndex, isIndexed, storedBytesOf } from "../../store/format/extent-index.ts";
import { recordName } from "../../store/format/names.ts";
import {
  type Content,
  ContentBuilder,
  type ObjectRecord,
  shardsIdOf,
  versionsOf,
  withVersions,
} from "../../store/format/record.ts";
import { revise } from "../../store/revise.ts";
import { checkKey } from "../../store/validation.ts";
import { readerOf, type Work } from "../work.ts";
import { repairDeeply } from "./deep.ts";
import type { Subject } from "./placed-stripe.ts";
import { RepairReport } from "./report.ts";

/** `superseded`: a write, a delete or another recode came first, and stands. */
export type RecodeOutcome = "recoded" | "unchanged" | "superseded" | "absent";

/** Whether any of its versions is. */
export const isProvisional = (record: ObjectRecord) =>
  versionsOf(record).some(({ layouts }) => layouts.some(({ provisional }) => provisional));

/** Moves every version of the key. With no code, it stores one that an outage narrowed in the code that was asked for then. */
export async function recode(work: Work, key: string, codeName?: string): Promise<RecodeOutcome> {
  const { core, signal } = work;
  const { runtime, timing } = core.cluster;
  checkKey(key);
  const expiresMs = runtime.nowMs() + timing.maxWriteMs;
  const read = await core.objects.read(recordName(key), { signal });
  const record = read?.value;
  if (!record) return "absent";
  const moves = new Map<ObjectRecord, Chosen>();
  const versions = versionsOf(record);
  for (const version of versions.filter(({ deleteMarker }) => !deleteMarker)) {
    const chosen = await core.codes.choose(await core.codes.resolve(codeName ?? version.code), version.size);
    const choice = codeName === undefined ? version.layouts[0]?.choice : chosen.choice;
    if (version.code !== chosen.code.name || isProvisional(version))
      moves.set(version, { ...chosen, choice });
  }
  if (moves.size === 0) return "unchanged";
  if (work.dryRun) return "recoded";

  const copies = new Map<string, Content>();
  const moved = new Map<ObjectRecord, ObjectRecord>();
  for (const [version, { code, choice }] of moves) {
    const id = code.name + shardsIdOf(version);
    if (version.extents.length > 0 && !copies.has(id))
      copies.set(id, await copy(work, { key, record: version, code, choice, expiresMs }));
    moved.set(version, { ...version, ...copies.get(id), code: code.name });
  }
  const recoded = withVersions(versions.map((version) => moved.get(version) ?? version));
  const shards = { contents: [...copies.values()], expiresMs };
  const isStored = await revise(core, key, { of: read.version, record: recoded, ...shards, signal });
  return isStored ? "recoded" : "superseded";
}

interface Move extends Chosen {
  readonly key: string;
  readonly record: ObjectRecord;
  readonly expiresMs: number;
}

/** Stores the bytes anew. It throws unless they are the right bytes, and every new shard is stored. */
async function copy(work: Work, move: Move): Promise<Content> {
  const { key, record, code, choice, expiresMs } = move;
  const { cluster } = work.core;
  await requireRoom(work, move);
  await requireCheckable(work, { ...record, owner: { key } });

  const job = {
    code,
    choice,
    encrypted: record.encryption !== undefined,
    owner: { key },
    expiresMs,
    signal: work.signal,
  };
  if (!isIndexed(record)) return copyParts(work, job, record, partSizesOf(record));

  const builder = new ContentBuilder();
  for (const extent of record.extents) {
    const listing = isIndex(extent) ? await readIndex(readerOf(work), record, extent) : undefined;
    const old = { layouts: record.layouts, extents: listing?.extents ?? [extent] };
    // Pieces end on the edges of encrypted chunks, so one write can hold them all.
    const content = await copyParts(work, job, old, [storedBytesOf(old.extents)]);
    builder.append(listing ? whole(job, await writeIndex(cluster, content, job, listing.secrets)) : content);
  }
  return builder.content;
}

async function copyParts(
  work: Work,
  job: WriteJob,
  old: Content,
  sizes: readonly number[],
): Promise<Content> {
  const builder = new ContentBuilder();
  const source = bytesOf(work, old, job.code);
  try {
    for (const partBytes of sizes)
      builder.append(whole(job, await writeContent(work.core.cluster, next(source, partBytes), job)));
  } finally {
    void source.return(undefined);
  }
  return builder.content;
}

function whole({ code }: WriteJob, { content, missed }: Pick<Written, "content" | "missed">): Content {
  if (missed) throw new AnykError("unavailable", `a bucket missed one of the shards of ${code.name}`);
  return content;
}

/** Each part starts a stripe in the new code too, so that whatever was aligned to its start stays so. */
function partSizesOf({ extents }: Content): number[] {
  const sizes: number[] = [];
  for (const { firstStripe, size } of extents) sizes.push(size + (firstStripe > 0 ? (sizes.pop() ?? 0) : 0));
  return sizes;
}

/** The next bytes of the source, which stays open. A chunk lies in one stripe, and so in one part. */
async function* next(source: AsyncIterator<Uint8Array>, sizeBytes: number): AsyncGenerator<Uint8Array> {
  for (let left = sizeBytes; left > 0; ) {
    const { value, done } = await source.next();
    assert(!done && value.length <= left, "the chunks end where the parts do");
    left -= value.length;
    yield value;
  }
}

/** Spares the download when the new shards could not all be stored. */
async function requireRoom({ core: { cluster } }: Work, { key, code }: Move): Promise<void> {
  const { provisional, members } = await place(cluster, code, crc32(key), new Map());
  if (!provisional && members.every(({ live }) => live)) return;
  const out = cluster.members.filter(({ live }) => !live);
  const faults = out.map(({ name, health }) => ({ bucket: name, reason: health.reason ?? health.state }));
  throw unavailable(`${code.name} needs buckets that are out`, faults);
}

/**
 * With no checksum to go by, the old shards must bear each other out while they exist. So must encrypted ones,
 * as their buckets are not trusted, and a checksum can be forged.
 */
export async function requireCheckable(work: Work, subject: Subject & Encryptable): Promise<void> {
  const hasChecksums = subject.extents.every(({ crcs }) => crcs !== undefined) || EtagCheck.of(subject);
  if (hasChecksums && !subject.encryption) return;
  const report = new RepairReport();
  await repairDeeply(work, subject, report);
  const [problem] = report.problems;
  if (problem) throw new AnykError("checksum-mismatch", problem);
  if (report.faults.length > 0) throw unavailable("cannot check all of its shards", report.faults);
}

async function* bytesOf(work: Work, record: Content, code: Code): AsyncGenerator<Uint8Array> {
  const { cluster, acquirer } = work.core;
  const overhead = (code.columns * code.rows) / code.data.length;
  for await (const { chunks } of readContent(
    { cluster, acquirer, scheme: "data", signal: work.signal },
    record,
  )) {
    const sizeBytes = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
    await work.pace?.(2 * code.columns, (1 + overhead) * sizeBytes);
    yield* chunks;
  }
}
