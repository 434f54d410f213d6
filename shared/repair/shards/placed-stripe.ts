/** One stripe under repair: where its shards are, and how they are written back. */

import type { ByteRange, Call } from "../../buckets/bucket.ts";
import { loadCode } from "../../codes/catalog.ts";
import type { Cell, Code } from "../../coding/code.ts";
import { AnykError, at } from "../../errors.ts";
import { readIndex } from "../../store/content/indexes.ts";
import { isRot } from "../../store/content/stripe-source.ts";
import { isIndex } from "../../store/format/extent-index.ts";
import { shardName } from "../../store/format/names.ts";
import type { Content, Extent } from "../../store/format/record.ts";
import { MAX_TRAILER_BYTES, type Owner, shardOf, trailerOffset } from "../../store/format/shard.ts";
import { type Stripe, stripesOf } from "../../store/format/stripes.ts";
import type { Member } from "../../store/quorum/member.ts";
import { promptly, readerOf, type Work } from "../work.ts";
import { columnsOf, type RepairReport, type ShardHealth } from "./report.ts";

/** Stored bytes: an object's, or a part's. */
export interface Subject extends Content {
  readonly versionId?: string;
  /** If the extents are a portion: how many stored bytes come before them. */
  readonly startBytes?: number;
  readonly size: number;
  readonly etag: string;
  /** As far as the record says. The shards of an object that came in parts also name their upload. */
  readonly owner: Owner;
}

export interface PlacedStripe {
  readonly subject: Subject;
  /** Its number within the subject. */
  readonly number: number;
  readonly stripe: Stripe;
  readonly code: Code;
  /** By column. */
  readonly members: readonly Member[];
}

/** An index's own stripes, and then those that it lists. One that cannot be read goes into the report, if there is one. */
export async function* placedStripesOf(
  work: Work,
  subject: Subject,
  report?: RepairReport,
): AsyncGenerator<PlacedStripe> {
  let number = 0;
  async function* placed(extents: readonly Extent[]) {
    for (const { stripe } of stripesOf({ layouts: subject.layouts, extents })) {
      const members = stripe.layout.placement.map((name) => work.core.cluster.named(name));
      yield { subject, number: number++, stripe, code: await loadCode(stripe.layout.code), members };
    }
  }
  for (const extent of subject.extents) {
    yield* placed([extent]);
    if (!isIndex(extent)) continue;
    const listing = await readIndex(readerOf(work), subject, extent).catch((error: unknown) => {
      if (!report || work.signal?.aborted || !(error instanceof AnykError)) throw error;
      if (error.faults.length > 0 && !error.faults.some(isRot)) report.addFaults(error.faults);
      else report.addProblem(`the index at stripe ${number - 1} cannot be read: ${error.message}`);
    });
    if (listing) yield* placed(listing.extents);
  }
}

export const nameOf = ({ stripe }: PlacedStripe, column: number) =>
  shardName(stripe.write, stripe.index, column);

/** Some bytes of a shard, or as many of them as it has; undefined if it is absent. */
export async function readShard(member: Member, name: string, range: ByteRange, call: Call) {
  const bytes = Buffer.allocUnsafe(range.end - range.start);
  let filled = 0;
  const append = (chunk: Uint8Array) => {
    bytes.set(chunk, filled);
    filled += chunk.length;
  };
  return (await member.bucket.read(name, range, append, call)) ? bytes.subarray(0, filled) : undefined;
}

/** The end of a shard, from where its trailer starts. */
export const readTrailer = (work: Work, member: Member, name: string, start: number) =>
  promptly(work, (call) => readShard(member, name, { start, end: start + MAX_TRAILER_BYTES }, call));

/** A column's answer, or the state that its lack of one puts the shard in. */
export interface Asked<Answer> {
  readonly column: number;
  readonly bucket: string;
  readonly answer?: Answer;
  failure?: { readonly state: "unreadable" | "unreachable"; readonly reason: string };
}

/**
 * What each column's bucket says of its shard. "Absent" counts only from a bucket that has its marker.
 * A shard that fails twice, while its bucket's marker can be read in between, is itself at fault.
 */
export async function askShards<Answer>(
  { core: { cluster }, signal }: Work,
  placed: PlacedStripe,
  ask: (member: Member, name: string, call: Call) => Promise<Answer | undefined>,
  deadlineMs = cluster.timing.recordDeadlineMs,
): Promise<Asked<Answer>[]> {
  const { members, code } = placed;
  const { runtime, timing } = cluster;
  const working = new Set<Member>();
  const askOne = (member: Member, call: Call) =>
    member.ask(call, () => ask(member, nameOf(placed, members.indexOf(member)), call), isAbsent);

  async function askAndWatch(member: Member, call: Call) {
    const seeIfWorking = async () => {
      await member.check(call);
      await member.admit(call);
      working.add(member);
    };
    const cancel = runtime.after(timing.lingerMs, () => seeIfWorking().catch(() => {}));
    try {
      return await askOne(member, call);
    } catch (error) {
      if (!call.signal.aborted) await seeIfWorking();
      throw error;
    } finally {
      cancel();
    }
  }

  const terms = { deadlineMs, waitsForSlow: true, signal };
  const need = code.columns - code.tolerance;
  const first = await cluster.poll(askAndWatch, { among: members, need, ...terms }).closed;
  const doubted = [...working].filter((member) => !first.answers.has(member));
  const second = await cluster.poll(askOne, { among: doubted, need: doubted.length, ...terms }).closed;
  signal?.throwIfAborted();
  return members.map((member, column) => {
    const place = { column, bucket: member.name };
    const reply = first.answers.get(member) ?? second.answers.get(member);
    if (reply) return { ...place, answer: reply.answer };
    const reason = first.faults.find(({ bucket }) => bucket === member.name)?.reason ?? "it did not answer";
    return { ...place, failure: { state: doubted.includes(member) ? "unreadable" : "unreachable", reason } };
  });
}

const isAbsent = (answer: unknown) => answer === undefined;

export interface Rebuilt {
  readonly shards: readonly ShardHealth[];
  readonly owner: Owner;
  bytesOf(cell: Cell): Uint8Array;
}

/** Writes the bytes that the shards first had, so it cannot matter who else reads or repairs them meanwhile. */
export async function storeShards(work: Work, placed: PlacedStripe, rebuilt: Rebuilt, report: RepairReport) {
  const { cluster } = work.core;
  const { code, stripe, members } = placed;
  if (work.dryRun) return report.addRebuilt(placed.number, rebuilt.shards);
  const among = columnsOf(rebuilt.shards).map((column) => at(members, column));
  const { answers, faults } = await cluster.poll(
    async (member, call) => {
      const column = members.indexOf(member);
      await member.putShard(
        nameOf(placed, column),
        shardOf(code, stripe, column, rebuilt.bytesOf, rebuilt.owner),
        call,
      );
      // The fault may cling to the name, or to the place on the disk.
      if (rebuilt.shards.some((shard) => shard.column === column && shard.state === "unreadable")) {
        await member.bucket.read(
          nameOf(placed, column),
          { start: 0, end: trailerOffset(code, stripe) },
          () => {},
          call,
        );
      }
    },
    {
      among,
      need: among.length,
      lingerMs: cluster.timing.shardDeadlineMs,
      deadlineMs: cluster.timing.shardDeadlineMs,
      signal: work.signal,
    },
  ).closed;
  work.signal?.throwIfAborted();
  report.addFaults(faults);
  report.isUnmended ||= faults.length > 0;
  report.addRebuilt(
    placed.number,
    rebuilt.shards.filter(({ column }) => answers.has(at(members, column))),
  );
}
