import { Command } from "commander";
import { triangleMs } from "../../shared/acquisition/model/service-time.ts";
import type { Explanation } from "../../shared/http/schemas/schemas.ts";
import { promiseOf } from "../../shared/store/auto/limits.ts";
import { withSession } from "./session.ts";
import { counted, formatBytes, formatMs, table } from "./terminal.ts";

export const command: Command = new Command("explain")
  .description(
    "show what an object survives, why auto chose its code, and each scheme's predicted time and bytes",
  )
  .argument("<key>")
  .action((key: string) =>
    withSession(command, async ({ client, signal, report }) => {
      const explanation = await client.explain(key, { signal });
      report(explanation, ...linesOf(explanation));
    }),
  );

function choiceLines({
  sizeBytes,
  measured,
  meansMs,
  ...limits
}: NonNullable<Explanation["choice"]>): string[] {
  const objects = sizeBytes === undefined ? "a large object" : `an object of about ${formatBytes(sizeBytes)}`;
  return [
    `auto chose its code among those whose shards ${promiseOf(limits)}, and keep the zones safe.`,
    `It forecast these reads of ${objects}, from ${measured ? "the buckets' measured" : "assumed"} times; within 1%, less storage wins.`,
    "",
    ...table([
      ["CODE", "MEAN A STRIPE", ""],
      ...Object.entries(meansMs).map(([name, meanMs], i) => [
        name,
        formatMs(meanMs),
        i === 0 ? "chosen" : "",
      ]),
    ]),
  ];
}

/** An older server does not say. */
function survivalLines(survives: Explanation["survives"]): string[] {
  if (!survives) return [];
  const { buckets, record, shards = record } = survives;
  const verdict =
    buckets === 0 ? "It may not survive a lost bucket" : `It survives ${counted(buckets, "lost bucket")}`;
  if (shards <= record) return [`${verdict}.`];
  return [
    `${verdict}. Its shards would survive ${shards}, but its record needs ${2 * shards + 1} voters for that.`,
  ];
}

function linesOf({
  key,
  size,
  code,
  survives,
  choice,
  stripeBytes,
  buckets,
  schemes,
}: Explanation): string[] {
  if (schemes.length === 0)
    return [
      `${key}: ${formatBytes(size)}, which arrives with its record; no shard is read.`,
      ...survivalLines(survives),
    ];
  const scope =
    stripeBytes < size ? `; the figures are for its first stripe, of ${formatBytes(stripeBytes)}` : "";
  return [
    `${key}: ${formatBytes(size)} in ${code}${scope}`,
    ...survivalLines(survives),
    "",
    ...(choice ? [...choiceLines(choice), ""] : []),
    ...table([
      ["SCHEME", "MEAN", "SLOWEST 5%", "BYTES", "REQUESTS", "FALLBACK AFTER"],
      ...schemes.map(({ scheme, plan, meanMs, tailMs, bytes, requests, patienceMs }) => [
        scheme === plan ? scheme : `${scheme} (${plan})`,
        formatMs(meanMs),
        formatMs(tailMs),
        `${formatBytes(bytes)} (${(bytes / stripeBytes).toFixed(2)}x)`,
        String(Number(requests.toFixed(1))),
        formatMs(patienceMs),
      ]),
    ]),
    "",
    ...table([
      ["BUCKET", "FIRST BYTE", "THEN 1 MiB", "STRAGGLERS", ""],
      ...buckets.map(({ name, latency, measured, avoided }) => [
        name,
        latency.setupMs.map(formatMs).join(" to "),
        triangleMs({ ...latency, setupMs: [0, 0] }, 2 ** 20)
          .map(formatMs)
          .join(" to "),
        `${(100 * latency.stragglerShare).toFixed(0)}%, ${formatMs(latency.straggleMs)} later`,
        avoided === undefined ? (measured ? "" : "assumed: too few reads yet") : `avoided: ${avoided}`,
      ]),
    ]),
  ];
}
