/** Reads every record, to tell where the shards are and where a layout would put them. It changes nothing. */

import { loadCode } from "../../codes/catalog.ts";
import { pipelined } from "../../concurrency.ts";
import { movesBetween, rearranged } from "../../store/content/copy-shards.ts";
import { unfold } from "../../store/content/indexes.ts";
import type { Destination } from "../../store/content/rearrange.ts";
import { PARTS, RECORDS } from "../../store/format/names.ts";
import type { Content, Geometry } from "../../store/format/record.ts";
import { trailerOffset } from "../../store/format/shard.ts";
import { stripesOf } from "../../store/format/stripes.ts";
import { liveRecords, SCAN_WIDTH } from "../../store/quorum/scan.ts";
import { countByZone } from "../../store/survival.ts";
import { readerOf, type Work } from "../work.ts";
import { type Holding, holdingOf } from "./records.ts";

type Amounts = Map<string, number>;
type Named = { readonly name: string; readonly value: unknown };

/** The stored objects and parts of one code. */
export interface CodeInUse {
  objects: number;
  /** By zone, the most shards of any one stripe. */
  readonly mostBefore: Amounts;
  readonly mostAfter: Amounts;
}

export class Survey {
  records = 0;
  recordBytes = 0;
  /** Of shards, by bucket. */
  readonly bytesBefore: Amounts = new Map();
  readonly bytesAfter: Amounts = new Map();
  readonly codes = new Map<string, CodeInUse>();
  readonly moves = {
    /** The records that would be rewritten. */
    records: 0,
    shards: 0,
    bytes: 0,
    /** Of those shards, the ones whose bucket is out. */
    rebuilt: 0,
    readRequests: 0,
    bytesBetweenZones: 0,
  };

  useOf(code: string): CodeInUse {
    const use = this.codes.get(code) ?? { objects: 0, mostBefore: new Map(), mostAfter: new Map() };
    this.codes.set(code, use);
    return use;
  }
}

export async function survey(work: Work, destination: Destination, onRecord?: () => void): Promise<Survey> {
  const { core, signal } = work;
  const found = new Survey();
  const parts = liveRecords(core.parts, { prefix: PARTS, signal });
  for (const records of [parts, liveRecords(core.objects, { prefix: RECORDS, signal })]) {
    const look = (record: Named) => addRecord(work, found, record, destination);
    for await (const _ of pipelined(records, SCAN_WIDTH, look)) onRecord?.();
  }
  return found;
}

export async function addRecord(work: Work, found: Survey, { name, value }: Named, destination: Destination) {
  found.records++;
  found.recordBytes += JSON.stringify(value).length;
  const holding = await holdingOf(work, name, value);
  if (holding) await add(work, found, holding, destination);
}

async function add(work: Work, found: Survey, { owner, contents }: Holding, destination: Destination) {
  let isMoved = false;
  for (const before of contents) {
    const codes = await Promise.all([...new Set(before.layouts.map(({ code }) => code))].map(loadCode));
    // The plan refuses a code that is too wide, by name.
    const fits = codes.every(({ columns }) => columns <= destination.holders.length);
    const after = fits ? await rearranged(before, owner.key, destination) : before;
    for (const { name } of codes) {
      const use = found.useOf(name);
      use.objects++;
      const inCode = ({ layouts }: Content) => layouts.filter(({ code }) => code === name);
      for (const geometry of inCode(before)) raiseMost(work, use.mostBefore, geometry);
      for (const geometry of inCode(after)) raiseMost(work, use.mostAfter, geometry);
    }
    const { extents } = await unfold(readerOf(work), before);
    await addBytes(found.bytesBefore, { layouts: before.layouts, extents });
    await addBytes(found.bytesAfter, { layouts: after.layouts, extents });
    await addMoves(work, found, before, after);
    isMoved ||= after !== before;
  }
  if (isMoved) found.moves.records++;
}

function raiseMost({ core: { cluster } }: Work, most: Amounts, { placement }: Geometry): void {
  for (const [zone, count] of countByZone(placement.map((name) => cluster.named(name)))) {
    most.set(zone, Math.max(count, most.get(zone) ?? 0));
  }
}

async function addBytes(byBucket: Amounts, content: Content): Promise<void> {
  for (const { stripe } of stripesOf(content)) {
    const shardBytes = trailerOffset(await loadCode(stripe.layout.code), stripe);
    for (const name of stripe.layout.placement) byBucket.set(name, (byBucket.get(name) ?? 0) + shardBytes);
  }
}

/** A rebuild is taken to download a whole stripe from other zones, which is the most that it does. */
async function addMoves(work: Work, { moves }: Survey, before: Content, after: Content) {
  const { cluster } = work.core;
  for await (const { code, stripe, ...move } of movesBetween(readerOf(work), before, after)) {
    const [from, to] = [cluster.named(move.from), cluster.named(move.to)];
    const shardBytes = trailerOffset(code, stripe);
    moves.shards++;
    moves.bytes += shardBytes;
    if (from.live) {
      moves.readRequests++;
      if (from.zone !== to.zone) moves.bytesBetweenZones += shardBytes;
    } else {
      moves.rebuilt++;
      moves.readRequests += 2 * code.columns;
      moves.bytesBetweenZones += stripe.size;
    }
  }
}
