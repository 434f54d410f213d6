import { quantileMs } from "../../acquisition/model/service-time.ts";
import type { Total } from "../../acquisition/report.ts";
import type { ApiResponse } from "../../http/message.ts";
import { countPendingRepairs } from "../../store/health.ts";
import { readLastScrub } from "../../store/usage.ts";
import type { Context, Operation } from "../route.ts";

export const operation: Operation = {
  id: "getMetrics",
  summary: "What this process's reads have cost, and each bucket's latency, for Prometheus",
  responses: { 200: { description: "The text format, version 0.0.4", content: "text/plain" } },
};

type Series = readonly [labels: Readonly<Record<string, string>>, value: number];

const QUANTILES = [0.5, 0.9, 0.99];

export async function handle({ store }: Context): Promise<ApiResponse> {
  const { model } = store.acquirer;
  const totals = store.acquirer.totals();
  const perPlan = (count: (total: Total) => number, labels = {}) =>
    totals.map((total): Series => [{ scheme: total.scheme, plan: total.plan, ...labels }, count(total)]);
  const times = [...model.profile()];
  const [pendingRepairs, { usage, lastScrub }] = await Promise.all([
    countPendingRepairs(store.core.cluster),
    readLastScrub(store.core),
  ]);
  const single = (value: number | undefined): Series[] => (value === undefined ? [] : [[{}, value]]);
  const secondsOf = (time: string | undefined) => (time === undefined ? undefined : Date.parse(time) / 1000);

  const text = [
    metric(
      "stripe_reads_total",
      "Stripes read",
      perPlan(({ reads }) => reads),
    ),
    metric(
      "stripe_read_seconds_total",
      "Time spent reading them",
      perPlan(({ elapsedMs }) => elapsedMs / 1000),
    ),
    metric("fetches_total", "Requests for shards, by whether the answer rested on them", [
      ...perPlan(({ won }) => won, { outcome: "won" }),
      ...perPlan(({ fetches, won }) => fetches - won, { outcome: "wasted" }),
    ]),
    metric("fetch_bytes_total", "Bytes asked for, by whether the answer rested on them", [
      ...perPlan(({ usedBytes }) => usedBytes, { outcome: "won" }),
      ...perPlan(({ askedBytes, usedBytes }) => askedBytes - usedBytes, { outcome: "wasted" }),
    ]),
    metric(
      "bucket_first_byte_seconds",
      "Time to a shard's first byte, as modelled from recent reads",
      times.flatMap(([bucket, time]) =>
        QUANTILES.map(
          (p): Series => [{ bucket, percentile: String(100 * p) }, quantileMs(time, 0, p) / 1000],
        ),
      ),
    ),
    metric(
      "bucket_seconds_per_byte",
      "Median time for each byte after the first",
      times.map(([bucket, { msPerByte }]) => [{ bucket }, (msPerByte[0] + msPerByte[1]) / 2000]),
    ),
    metric(
      "bucket_straggler_ratio",
      "Share of fetches that come later than the model's triangle",
      times.map(([bucket, time]) => [{ bucket }, time.stragglerShare]),
    ),
    metric(
      "bucket_avoided",
      "1 while reads pass the bucket over because it fails",
      [...model.histories].map(([bucket, { downReason }]) => [{ bucket }, Number(downReason !== undefined)]),
    ),
    metric(
      "pending_repairs",
      "Keys of the store that are short of shards, up to 1000",
      single(pendingRepairs),
    ),
    metric(
      "last_scrub_timestamp_seconds",
      "When the last scrub of the whole store ended",
      single(secondsOf(lastScrub?.ended)),
    ),
    metric("unrepairable_objects", "Objects that it could not repair", single(lastScrub?.unrepairable)),
    metric("objects", "Objects that it counted", single(usage?.objects)),
    metric("object_bytes", "The sum of their sizes", single(usage?.objectBytes)),
    metric(
      "bucket_bytes",
      "What it found in each bucket, in shards and records",
      Object.entries(usage?.bucketBytes ?? {}).map(([bucket, bytes]) => [{ bucket }, bytes]),
    ),
    metric(
      "unswept_bytes",
      "Shards that it found unneeded, and left for their grace",
      single(usage?.unswept?.bytes),
    ),
    metric(
      "unswept_until_timestamp_seconds",
      "When the last of those graces ends",
      single(secondsOf(usage?.unswept?.until)),
    ),
  ].join("");
  const headers = { "content-type": "text/plain; version=0.0.4; charset=utf-8", "cache-control": "no-store" };
  return { status: 200, headers, body: Buffer.from(text) };
}

function metric(name: string, help: string, series: readonly Series[]): string {
  const lines = series.map(([labels, value]) => {
    const pairs = Object.entries(labels).map(([label, text]) => `${label}="${escaped(text)}"`);
    return `anyk_${name}${pairs.length > 0 ? `{${pairs}}` : ""} ${value}\n`;
  });
  const type = name.endsWith("_total") ? "counter" : "gauge";
  return `# HELP anyk_${name} ${help}.\n# TYPE anyk_${name} ${type}\n${lines.join("")}`;
}

const escaped = (text: string) => text.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n");
