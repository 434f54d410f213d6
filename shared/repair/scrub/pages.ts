/** The last passes of a scrub: they store the catalog afresh, and delete what earlier scrubs left of it. */

import { loadCode } from "../../codes/catalog.ts";
import { pipelined } from "../../concurrency.ts";
import { Catalog, isInAll, keepersOf, markOf } from "../../store/catalog/catalog.ts";
import { CATALOG, encodePage, type Filed, PAGES, pageName, scrubMsOf } from "../../store/format/catalog.ts";
import { isDeleteMarker } from "../../store/format/encrypted-record.ts";
import { decodeValue } from "../../store/format/envelope.ts";
import { isIndexed } from "../../store/format/extent-index.ts";
import { RECORDS, shardName } from "../../store/format/names.ts";
import { type ObjectRecord, versionsOf, withVersions } from "../../store/format/record.ts";
import { type Owner, ownerIn, trailerOf, trailerOffset } from "../../store/format/shard.ts";
import { type Stripe, stripesOf } from "../../store/format/stripes.ts";
import { newestIn } from "../../store/quorum/acceptor.ts";
import type { Cluster } from "../../store/quorum/cluster.ts";
import { fetchCopy } from "../../store/quorum/copy.ts";
import type { Listed } from "../../store/quorum/merge-pages.ts";
import type { Pass, Step } from "../progress.ts";
import { Span } from "../ranges/span.ts";
import { readTrailer } from "../shards/placed-stripe.ts";
import { dropNote } from "../sweep/grace.ts";
import { pause, promptly, type Work } from "../work.ts";

const WIDTH = 16;
const PAGE_NAMES = 1000;
const MAX_FILED_BYTES = 16 * 1024;
/** Longer than a tick of a file system's clock, so that a write after the read must change the file's stamp. */
const TICK_MS = 25;
/** Until then a manifest may be that of a scrub which is still running. */
const KEEP_MANIFEST_MS = 7 * 24 * 3_600_000;

const mayWrite = ({ core: { cluster }, dryRun }: Work) =>
  !dryRun && cluster.format === 2 && cluster.voters.every(({ health }) => health.state === "up");

/** Unless it is to read every record `afresh`, it takes over what the pages before have filed. */
export async function* storePages(work: Work, span: Span, afresh: boolean): AsyncGenerator<Step> {
  if (!mayWrite(work)) return;
  const { cluster } = work.core;
  const catalog = afresh ? undefined : new Catalog(cluster);
  let after = span.after ?? "";
  let batch: Listed[] = [];
  async function store(until: string) {
    if (batch.some(({ holders }) => holders.some(({ stamp }) => stamp)))
      await pause(cluster.runtime, TICK_MS, work.signal);
    const file = async (listed: Listed) =>
      (await catalog?.findInAll(listed)) ?? read(work, listed).catch(() => undefined);
    const entries: Filed[] = [];
    for await (const filed of pipelined(batch, WIDTH, file))
      if (filed && !exposes(cluster, filed)) entries.push(filed);
    work.signal?.throwIfAborted();
    const name = pageName(until, work.startedMs ?? 0);
    const bytes = encodePage(cluster.view.store, name, { after, until, entries });
    const storing = keepersOf(cluster).map((keeper) =>
      promptly(work, (call) =>
        keeper.admit(call).then(() => keeper.bucket.put(name, [bytes], { ...call, leaveRoom: true })),
      ),
    );
    await Promise.allSettled(storing);
    [after, batch] = [until, []];
    return { after };
  }
  for await (const listed of span.walk(work, RECORDS, "majority")) {
    if (batch.push(listed) === PAGE_NAMES) yield await store(listed.name);
  }
  const last = batch.at(-1);
  if (last) yield await store(last.name);
}

/** A record from before the store was encrypted holds its metadata in plaintext, which must not spread. */
const exposes = (cluster: Cluster, { value }: Filed) =>
  value !== null &&
  cluster.counter("encrypted") > 0 &&
  versionsOf(value).some((version) => !version.encryption && !isDeleteMarker(version));

/** Only copies that can all be read, and are alike, are filed: a shallow scrub will not look at them again. */
async function read(work: Work, listed: Listed): Promise<Filed | undefined> {
  const { name, holders } = listed;
  if (!isInAll(work.core.cluster, listed) || !holders.every(markOf)) return undefined;
  await work.pace?.(holders.length);
  const copies = await Promise.all(
    holders.map(({ member }) => promptly(work, (call) => fetchCopy(member, name, call))),
  );
  const [first] = copies;
  const areAlike = copies.every(({ state, stored }, i) => {
    const tag = holders[i]?.tag ?? stored?.tag;
    return (
      state === "sound" &&
      stored &&
      first?.stored &&
      stored.tag === tag &&
      Buffer.compare(stored.bytes, first.stored.bytes) === 0
    );
  });
  if (!first || !areAlike) return undefined;
  const record = decodeValue<ObjectRecord>(newestIn(first.envelope).payload);
  const versions = record ? versionsOf(record).map(({ inline, ...version }) => version) : [];
  if (JSON.stringify(versions).length > MAX_FILED_BYTES) return undefined;
  // A sweep passes over the writes of a filed record, and so would not end their graces.
  for (const write of new Set(versions.flatMap(({ extents }) => extents.map(({ write }) => write))))
    await dropNote(work, write);
  const marks = Object.fromEntries(holders.map((holder) => [holder.member.name, markOf(holder) ?? ""]));
  const trailers = await trailersOf(work, versions);
  return { name, marks, value: record && withVersions(versions), trailers };
}

/** A write with no sound trailer is left out. If it came in an upload, it then never matches, and is always checked. */
async function trailersOf(work: Work, versions: readonly ObjectRecord[]): Promise<Filed["trailers"]> {
  const trailers: [write: string, bytes: number][] = [];
  for (const { layouts, extents } of versions.filter((version) => !isIndexed(version))) {
    for (const extent of extents) {
      const [first] = stripesOf({ layouts, extents: [extent] });
      const owner = first && (await ownerOfStripe(work, first.stripe));
      if (owner?.upload !== undefined) trailers.push([extent.write, trailerOf("", owner).length]);
    }
  }
  return trailers.length > 0 ? Object.fromEntries(trailers) : undefined;
}

async function ownerOfStripe(work: Work, stripe: Stripe): Promise<Owner | undefined> {
  const start = trailerOffset(await loadCode(stripe.layout.code), stripe);
  for (const [column, bucket] of stripe.layout.placement.entries()) {
    const name = shardName(stripe.write, stripe.index, column);
    await work.pace?.(1);
    const tail = await readTrailer(work, work.core.cluster.named(bucket), name, start).catch(() =>
      work.signal?.throwIfAborted(),
    );
    const owner = tail && ownerIn(name, tail);
    if (owner) return owner;
  }
  return undefined;
}

export const deleteOldPages: Pass = async function* (work, span) {
  const { cluster } = work.core;
  if (work.dryRun || cluster.format === 1) return;
  const { startedMs = 0 } = work;
  function isOld(name: string): boolean {
    const ageMs = Math.floor(startedMs) - scrubMsOf(name);
    return (
      Math.abs(ageMs) > KEEP_MANIFEST_MS ||
      (name.startsWith(PAGES) ? ageMs > 0 && mayWrite(work) : ageMs === 0)
    );
  }
  yield* deleteEach(work, span, isOld);
};

/** For when what the records said before must be gone. The next scrub stores pages again. */
export async function deleteAllPages(work: Work): Promise<void> {
  for await (const _ of deleteEach(
    work,
    new Span(),
    (name) => name.startsWith(PAGES) && scrubMsOf(name) >= 0,
  ));
}

function deleteEach(work: Work, span: Span, isDue: (name: string) => boolean): AsyncIterable<Step> {
  return pipelined(span.walk(work, CATALOG, "majority"), WIDTH, async ({ name, holders }) => {
    const deleting = (isDue(name) ? holders : []).map(({ member }) =>
      promptly(work, (call) => member.bucket.delete(name, call)),
    );
    await Promise.allSettled(deleting);
    return { after: name };
  });
}
