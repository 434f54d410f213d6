/** Takes a store from format 1 to 2. Its two layouts follow from the buckets alone, so nobody has to choose them. */
import { FIRST_FORMAT_2_LAYOUT } from "../../store/format/layout.ts";
import { publishLayout } from "../../store/quorum/publish.ts";
import { pause, type Work } from "../work.ts";

/** Releases that read only format 1 trust a marker for a minute, and then have two rounds of 10 s to finish. */
export const UPGRADE_WAIT_MS = 80_000;

/** Such a release refuses a bucket with a format 2 marker, so a quorum of those leaves it without one. */
export async function upgrade(work: Work): Promise<void> {
  const { cluster } = work.core;
  const { buckets, voters } = cluster.layout;
  if (cluster.format === 2) return;
  await publishLayout(cluster, { number: FIRST_FORMAT_2_LAYOUT - 1, buckets, voters });
  await pause(cluster.runtime, UPGRADE_WAIT_MS, work.signal);
  await publishLayout(cluster, { number: FIRST_FORMAT_2_LAYOUT, buckets, voters });
}
