/**
 * The writes that a scrub's records point to. They are met in the order of keys and compared in the order of shards,
 * so they are stored in between: in sorted pieces, each an index of partitions and then a line for each write.
 */
import { hash } from "node:crypto";
import { crc32 } from "node:zlib";
import { LRUCache } from "lru-cache";
import { loadCode } from "../../codes/catalog.ts";
import { pipelined } from "../../concurrency.ts";
import { type Filed, latestPieces, pieceName } from "../../store/format/catalog.ts";
import { isIndexed } from "../../store/format/extent-index.ts";
import { SHARDS, shardName, shardsPrefix } from "../../store/format/names.ts";
import { versionsOf } from "../../store/format/record.ts";
import type { ManifestPiece, Progress } from "../../store/format/scrub.ts";
import { trailerOf, trailerOffset } from "../../store/format/shard.ts";
import { stripesOf } from "../../store/format/stripes.ts";
import type { Expected } from "../progress.ts";
import type { Span } from "../ranges/span.ts";
import { type Batch, batchesOf } from "../shards/owners.ts";
import { readShard } from "../shards/placed-stripe.ts";
import { promptly, type Work } from "../work.ts";
import { piecesOf } from "./piece-lists.ts";

/** By a write's first three digits. */
const PARTITIONS = 4096;
/** Where a partition begins, and the checksum of all the lines before it, masked with that of the name. */
const SLOT_BYTES = 8;
const INDEX_BYTES = (PARTITIONS + 1) * SLOT_BYTES;
const MAX_COMPARED_SHARDS = 1000;

/** The pieces of scrubs that may not store them: dry runs, and those of a store in format 1. */
const inMemory = new LRUCache<string, Buffer>({
  maxSize: 32 * 2 ** 20,
  sizeCalculation: ({ length }) => length,
});

const partitionOf = (write: string) => Number.parseInt(write.slice(0, 3), 16);
const masked = (sum: number, name: string) => (sum ^ crc32(name)) >>> 0;
const digestOf = (shards: string[]) => hash("sha256", shards.sort().join("\n")).slice(0, 16);
const byWrite = (a: Expected, b: Expected) => (a[0] < b[0] ? -1 : Number(a[0] > b[0]));
const entriesIn = ({ manifest = [] }: Progress) => manifest.reduce((sum, piece) => sum + piece[2], 0);
/** Each slice is read from each piece, so both grow with the root of the store's size. */
const entriesAtOnce = (progress: Progress) =>
  Math.min(250_000, Math.max(10_000, 32 * Math.sqrt(entriesIn(progress))));

/** Undefined if a listing cannot vouch for its shards: it has an index or a very large write, or is to be recoded. */
export async function expectedOf(key: string, { value, trailers }: Filed): Promise<Expected[] | undefined> {
  const expected: Expected[] = [];
  for (const version of value ? versionsOf(value) : []) {
    if (isIndexed(version) || version.layouts.some(({ provisional }) => provisional)) return undefined;
    const shardsOf = new Map<string, string[]>();
    for (const { stripe } of stripesOf(version)) {
      const { write, index, layout } = stripe;
      const trailerBytes = trailers?.[write] ?? trailerOf("", { key }).length;
      const sizeBytes = trailerOffset(await loadCode(layout.code), stripe) + trailerBytes;
      const shards = shardsOf.get(write) ?? [];
      for (const [column, bucket] of layout.placement.entries())
        shards.push(`${shardName(write, index, column)} ${bucket} ${sizeBytes}`);
      if (shards.length > MAX_COMPARED_SHARDS) return undefined;
      shardsOf.set(write, shards);
    }
    for (const [write, shards] of shardsOf) expected.push([write, digestOf(shards), key]);
  }
  return expected;
}

/**
 * One worker's part of the manifest. Until its piece is full, each checkpoint stores all of it again under a new
 * name, so the number of pieces follows the store's size and not the scrub's time.
 */
export class ManifestWriter {
  readonly #progress: Progress;
  #entries: Expected[] = [];
  #storedEntries = 0;
  #room: number;
  #id: string | undefined;

  constructor(progress: Progress) {
    this.#progress = progress;
    this.#room = entriesAtOnce(progress);
  }

  /** Whether the piece is full. */
  add(entries: readonly Expected[]): boolean {
    return this.#entries.push(...entries) >= this.#room;
  }

  async flush(work: Work, isLast: boolean): Promise<void> {
    const fresh = this.#entries.slice(this.#storedEntries);
    // Writes that have been checked need not be stored before a checkpoint: forgetting them only costs requests.
    const isDue = fresh.some(([, digest]) => digest || isLast);
    const entries = [...this.#entries];
    if (isDue) {
      this.#id ??= work.core.cluster.runtime.uniqueId();
      await storePiece(work, this.#progress, this.#id, entries);
      this.#storedEntries = entries.length;
    }
    if (!isLast) return;
    this.#entries = this.#entries.slice(entries.length);
    [this.#storedEntries, this.#room, this.#id] = [0, entriesAtOnce(this.#progress), undefined];
  }
}

/** If it cannot be stored, the objects whose shards have yet to be compared are checked one by one. */
async function storePiece(work: Work, progress: Progress, id: string, entries: Expected[]): Promise<void> {
  const { members, format } = work.core.cluster;
  const name = pieceName(id, entries.length, work.startedMs ?? 0);
  const lines = entries
    .sort(byWrite)
    .map((entry) => ({ partition: partitionOf(entry[0]), text: `${JSON.stringify(entry)}\n` }));
  const index = Buffer.alloc(INDEX_BYTES);
  let [offset, sum, next] = [INDEX_BYTES, 0, 0];
  for (let partition = 0; partition <= PARTITIONS; partition++) {
    index.writeUInt32BE(offset, partition * SLOT_BYTES);
    index.writeUInt32BE(masked(sum, name), partition * SLOT_BYTES + 4);
    for (let line = lines[next]; line?.partition === partition; line = lines[++next])
      [offset, sum] = [offset + Buffer.byteLength(line.text), crc32(line.text, sum)];
  }
  const bytes = Buffer.concat([index, Buffer.from(lines.map(({ text }) => text).join(""))]);
  const isNeeded = entries.some(([, digest]) => digest);
  const member =
    work.dryRun || format === 1 ? undefined : members.find(({ health }) => health.state === "up");
  try {
    if (member)
      await promptly({ ...work, signal: undefined }, (call) =>
        member.bucket.put(name, [bytes], { ...call, leaveRoom: true }),
      );
    else inMemory.set(name, bytes);
    for (const [, shorter] of progress.manifest ?? []) if (shorter.endsWith(id)) inMemory.delete(shorter);
    progress.manifest = latestPieces(progress.manifest, [
      [member?.name ?? "", name, entries.length, isNeeded],
    ]);
  } catch {
    progress.isManifestLost ||= isNeeded;
  }
}

async function readSlice(
  work: Work,
  [bucket, name]: ManifestPiece,
  from: number,
  to: number,
): Promise<Expected[]> {
  async function read(start: number, end: number): Promise<Buffer> {
    if (start === end) return Buffer.of();
    const bytes = bucket
      ? await promptly(work, (call) => readShard(work.core.cluster.named(bucket), name, { start, end }, call))
      : inMemory.get(name)?.subarray(start, end);
    if (bytes?.length !== end - start) throw new Error("it is gone or cut short");
    return bytes;
  }
  const slots = await read(from * SLOT_BYTES, (to + 1) * SLOT_BYTES);
  const [start, end] = [slots.readUInt32BE(0), slots.readUInt32BE(slots.length - SLOT_BYTES)];
  if (start < INDEX_BYTES || end < start) throw new Error("its index is damaged");
  const lines = await read(start, end);
  const [before, after] = [
    masked(slots.readUInt32BE(4), name),
    masked(slots.readUInt32BE(slots.length - 4), name),
  ];
  if ((lines.length > 0 ? crc32(lines, before) : before) !== after) throw new Error("it is damaged");
  return lines
    .toString()
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));
}

async function* expectedIn(work: Work, progress: Progress, span: Span): AsyncGenerator<Expected, void> {
  const { after = "" } = span;
  const isPast = (write: string) => span.until !== undefined && shardsPrefix(write) > span.until;
  const startOf = (partition: number) => partition.toString(16).padStart(3, "0");
  const width = Math.max(
    1,
    Math.floor((PARTITIONS * entriesAtOnce(progress)) / Math.max(1, entriesIn(progress))),
  );
  const pieces = await piecesOf(work, progress);
  let from = 0;
  while (from + 1 < PARTITIONS && shardsPrefix(startOf(from + 1)) <= after) from++;
  for (; from < PARTITIONS && !isPast(startOf(from)); from += width) {
    const read = (piece: ManifestPiece) =>
      readSlice(work, piece, from, Math.min(PARTITIONS, from + width)).catch(() => {
        work.signal?.throwIfAborted();
        progress.isManifestLost ||= piece[3];
        return [];
      });
    const slices: Expected[][] = [];
    for await (const slice of pipelined(pieces, 32, read)) slices.push(slice);
    for (const entry of slices.flat().sort(byWrite)) {
      if (isPast(entry[0])) return;
      if (shardsPrefix(entry[0]) > after) yield entry;
    }
  }
}

export interface Joined extends Batch {
  /** Whether some record pointed to the write. */
  readonly isExpected: boolean;
  /** Whether its shards are just those that a filed record calls for. */
  readonly isVouchedFor: boolean;
  /** The key of its filed record, if that calls for other shards. */
  readonly suspect?: string;
}

/** The writes in the span. One that is expected and not listed comes with no shards. */
export async function* joined(work: Work, progress: Progress, span: Span, quorum: "majority" | "all") {
  const entries = expectedIn(work, progress, span);
  let next = (await entries.next()).value;
  async function join(batch: Batch): Promise<Joined> {
    const expected: Expected[] = [];
    for (; next && next[0] === batch.write; next = (await entries.next()).value) expected.push(next);
    const filed = expected.filter(([, digest]) => digest);
    const listed = batch.shards.flatMap(({ name, holders }) =>
      holders.map(({ member, sizeBytes }) => `${name} ${member.name} ${sizeBytes}`),
    );
    const digest = filed.length > 0 && digestOf(listed);
    const suspect = filed.find((entry) => entry[1] !== digest)?.[2];
    return {
      ...batch,
      isExpected: expected.length > 0,
      isVouchedFor: filed.length > 0 && suspect === undefined,
      suspect,
    };
  }
  const absent = ([write]: Expected) => join({ name: shardsPrefix(write), write, shards: [], isLast: true });
  for await (const batch of batchesOf(span.walk(work, SHARDS, quorum))) {
    while (next && next[0] !== batch.write && shardsPrefix(next[0]) < batch.name) yield await absent(next);
    yield await join(batch);
  }
  while (next && (span.until === undefined || shardsPrefix(next[0]) <= span.until)) yield await absent(next);
}
