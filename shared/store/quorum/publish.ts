/** Tells every process something about the store, by writing it into the markers. */
import type { Call } from "../../buckets/bucket.ts";
import { unavailable } from "../../errors.ts";
import type { Layout } from "../format/layout.ts";
import { highestCounters, type Marker, markerFormatOf } from "../format/marker.ts";
import type { Cluster } from "./cluster.ts";
import { writeMarker } from "./markers.ts";
import { type Member, NoVoteError } from "./member.ts";
import { isQuorum, isVoter } from "./quorum.ts";

const MAX_WRITES = 8;

/** A rewrite is three calls in a row. It only raises the marker, so it is harmless however late it lands. */
export const rewriteDeadlineMsOf = ({ timing }: Cluster) => 3 * timing.recordDeadlineMs;

/** Stores what `change` makes of the member's marker, until that is undefined. Resolves to the marker then. */
export async function rewriteMarker(
  member: Member,
  call: Call,
  change: (marker: Marker) => Marker | undefined,
): Promise<Marker> {
  let failure: unknown = new Error("its marker keeps changing");
  for (let writes = 0; writes <= MAX_WRITES; writes++) {
    const { marker, tag } = await member.check(call);
    if (!marker || !member.marker) throw new NoVoteError(member.health.reason);
    const changed = change(marker);
    if (!changed) return marker;
    // Some servers answer the loser of a race with an error, so the marker itself has the last word.
    await writeMarker(member.bucket, changed, tag, call).catch((error) => {
      failure = error;
    });
  }
  throw failure;
}

/**
 * Raises the markers to a layout that has been chosen. It throws unless a quorum of the layout before it, and
 * of this one, then holds it. A lease later, no process acts on an earlier layout.
 */
export async function publishLayout(
  cluster: Cluster,
  layout: Layout,
  before = cluster.layout,
): Promise<void> {
  const names = new Set([...before.buckets, ...layout.buckets].map(({ name }) => name));
  function raise(marker: Marker): Marker | undefined {
    if (marker.layout.number >= layout.number) return undefined;
    // New voters take over the counters as well as the records.
    const counters = highestCounters(marker.counters, cluster.view.counters);
    return { ...marker, format: markerFormatOf(layout), layout, counters };
  }
  const { hasQuorum, faults } = await cluster.poll((member, call) => rewriteMarker(member, call, raise), {
    among: [...names].map((name) => cluster.named(name)),
    need: (who) => isQuorum(before, who) && isQuorum(layout, who),
    deadlineMs: rewriteDeadlineMsOf(cluster),
    waitsForSlow: true,
  }).closed;
  if (!hasQuorum) throw unavailable(`cannot tell the voters of layout ${layout.number}`, faults);
}

/**
 * Counts a sweep in every voter's marker, and then says that all have it. The sweep may then delete
 * tombstones that are older than `oldMs`.
 */
export async function countSweep(cluster: Cluster, oldMs: number): Promise<void> {
  await cluster.refresh({ waitsForSlow: true });
  const sweptMs = Math.max(oldMs, cluster.counter("sweptMs") + 1);
  await raiseCounter(cluster, "sweptMs", sweptMs, "all");
  await raiseCounter(cluster, "sweptEverywhereMs", sweptMs, "all");
}

/** Raises a counter in the voters' markers. It throws unless a quorum then holds it or, if asked, all do. */
export async function raiseCounter(
  cluster: Cluster,
  name: string,
  value: number,
  hear: "stragglers" | "all" = "stragglers",
): Promise<void> {
  await cluster.requireFormat2(`the counter ${name}`);
  function raise(marker: Marker): Marker | undefined {
    const { layout, counters } = cluster.view;
    if ((marker.counters[name] ?? 0) >= value && isVoter(marker.layout, marker.bucket)) return undefined;
    const highest = highestCounters(highestCounters(marker.counters, counters), { [name]: value });
    return { ...marker, format: markerFormatOf(layout), layout, counters: highest };
  }
  const terms = { hear, ...(hear === "all" && { deadlineMs: rewriteDeadlineMsOf(cluster) }) };
  const vote = await cluster.vote((member, call) => rewriteMarker(member, call, raise), terms);
  cluster.quorumIn(vote, "write to the markers");
}
