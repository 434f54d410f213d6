/** Moves the shards of one record to where the layout wants them: copies first, then a revision that points to them. */
import { AnykError, unavailable } from "../../errors.ts";
import { copyShards, movesBetween, rearranged, type ShardMove } from "../../store/content/copy-shards.ts";
import { holdersOf } from "../../store/content/placement.ts";
import type { Layout } from "../../store/format/layout.ts";
import { shardName } from "../../store/format/names.ts";
import { type ObjectRecord, type PartRecord, withVersions } from "../../store/format/record.ts";
import { type Owner, trailerOffset } from "../../store/format/shard.ts";
import { reviseRecord } from "../../store/revise.ts";
import { repairDeeply } from "../shards/deep.ts";
import { RepairReport } from "../shards/report.ts";
import { repairShallowly } from "../shards/shallow.ts";
import { readerOf, type Work } from "../work.ts";
import { holdingOf, type StoredContent, settleRecord } from "./records.ts";
import { requireLayout } from "./steps.ts";

/** A key that is written without pause can outrun a few revisions. Its copies are made only once. */
const MAX_REVISIONS = 20;

export interface Moved {
  shards: number;
  bytes: number;
  /** Of those shards, the ones that left a bucket which takes none. */
  evacuated: number;
}

export async function moveShardsOf(work: Work, layout: Layout, name: string): Promise<Moved> {
  const { core, signal } = work;
  const destination = { holders: holdersOf(core.cluster, layout), owed: layout.change?.owed ?? [] };
  const moved = { shards: 0, bytes: 0, evacuated: 0 };
  const done = new Set<string>();

  async function* notYetDone(moves: AsyncIterable<ShardMove>) {
    for await (const move of moves) {
      const id = `${move.to}/${shardName(move.stripe.write, move.stripe.index, move.column)}`;
      if (!done.has(id)) yield move;
      done.add(id);
    }
  }

  async function place(before: StoredContent, owner: Owner): Promise<StoredContent> {
    const after = await rearranged(before, owner.key, destination);
    let isWhole = true;
    for await (const { code, stripe, from, fault } of copyShards(
      work,
      notYetDone(movesBetween(readerOf(work), before, after)),
    )) {
      isWhole &&= !fault;
      moved.shards++;
      moved.bytes += trailerOffset(code, stripe);
      if (!destination.holders.some((holder) => holder.name === from)) moved.evacuated++;
    }
    if (!isWhole) await rebuild(work, after, owner);
    return after;
  }

  for (let attempt = 0; attempt < MAX_REVISIONS; attempt++) {
    const { version, value } = await settleRecord(work, layout, name);
    const holding = await holdingOf(work, name, value);
    if (!holding || !version) return moved;
    const { owner, contents } = holding;
    const placed: StoredContent[] = [];
    for (const content of contents) placed.push(await place(content, owner));
    if (placed.every((content, i) => content === contents[i])) return moved;

    // A sweep leaves spare copies alone for as long as this layout stands.
    const terms = { of: version, signal, check: () => requireLayout(core.cluster.layout, layout) };
    const isCurrent = owner.upload
      ? await reviseRecord(core.parts, name, { ...terms, record: placed[0] as PartRecord })
      : await reviseRecord(core.objects, name, { ...terms, record: withVersions(placed as ObjectRecord[]) });
    if (isCurrent) return moved;
  }
  throw new AnykError("busy", "it is written too often for its shards to be moved");
}

/** In the new placement a shard that could not be copied is simply missing, which is what a repair mends. */
async function rebuild(work: Work, content: StoredContent, owner: Owner): Promise<void> {
  const subject = { ...content, owner };
  const report = new RepairReport();
  if ((await repairShallowly(work, subject, report)) === "suspect") {
    report.problems.length = 0;
    await repairDeeply(work, subject, report);
  }
  const [problem] = report.problems;
  if (problem) throw new AnykError("checksum-mismatch", problem);
  if (!report.complete) throw unavailable("cannot rebuild its shards", report.faults);
}
