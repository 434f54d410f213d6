/** Whether the shards of some content are still there, by listing them: one request a bucket for a thousand stripes. */
import type { Call } from "../../buckets/bucket.ts";
import { loadCode } from "../../codes/catalog.ts";
import { cellsOfColumn, upTo } from "../../coding/code.ts";
import { solve } from "../../coding/solver.ts";
import { at, unavailable } from "../../errors.ts";
import { shardName, shardsPrefix } from "../format/names.ts";
import type { Content, Extent } from "../format/record.ts";
import { trailerOffset } from "../format/shard.ts";
import { stripesOf } from "../format/stripes.ts";
import type { Cluster } from "../quorum/cluster.ts";
import type { Member } from "../quorum/member.ts";

/** `short`: it can be read, with less to spare than its code promises. `lost`: no returning bucket would help. */
export type Presence = "whole" | "short" | "lost";

/** Throws if too few buckets answer to tell. */
export async function presenceOf(
  cluster: Cluster,
  content: Content,
  signal?: AbortSignal,
): Promise<Presence> {
  let worst: Presence = "whole";
  for (const extent of content.extents) {
    const presence = await presenceOfExtent(cluster, content, extent, signal);
    if (presence === "lost") return presence;
    if (presence === "short") worst = presence;
  }
  return worst;
}

async function presenceOfExtent(
  cluster: Cluster,
  { layouts }: Content,
  extent: Extent,
  signal: AbortSignal | undefined,
): Promise<Presence> {
  const layout = at(layouts, extent.layout);
  const code = await loadCode(layout.code);
  const among = layout.placement.map((name) => cluster.named(name));
  const { answers, faults } = await cluster.poll(
    (member, call) => sizesIn(member, shardsPrefix(extent.write), call),
    { among, need: code.columns - code.tolerance, signal },
  ).closed;
  signal?.throwIfAborted();
  const suffice = (columns: readonly number[]) =>
    solve(
      code,
      columns.flatMap((column) => cellsOfColumn(code, column)),
      code.data,
    ) !== undefined;
  const unheard = upTo(code.columns).filter((column) => !answers.has(at(among, column)));

  let isShort = layout.provisional ?? false;
  for (const { stripe } of stripesOf({ layouts, extents: [extent] })) {
    const sizeOf = (column: number) =>
      answers.get(at(among, column))?.get(shardName(stripe.write, stripe.index, column));
    const present = upTo(code.columns).filter(
      (column) => (sizeOf(column) ?? 0) > trailerOffset(code, stripe),
    );
    if (present.length === code.columns) continue;
    if (!suffice([...present, ...unheard])) return "lost";
    if (!suffice(present)) throw unavailable("too few shards can be found", faults);
    isShort = true;
  }
  return isShort ? "short" : "whole";
}

async function sizesIn({ bucket }: Member, prefix: string, call: Call): Promise<Map<string, number>> {
  const sizes = new Map<string, number>();
  for (let after: string | undefined; ; ) {
    const { entries, more } = await bucket.list({ prefix, after, limit: 1000 }, call);
    for (const { name, sizeBytes } of entries) sizes.set(name, sizeBytes);
    if (!more) return sizes;
    after = entries.at(-1)?.name;
  }
}
