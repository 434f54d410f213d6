import { Command } from "commander";
import { triangleMs } from "../../shared/acquisition/model/service-time.ts";
import type { Explanation } from "../../shared/http/schemas/schemas.ts";
import { withSession } from "./session.ts";
import { formatBytes, formatMs, table } from "./terminal.ts";

export const command: Command = new Command("explain")
  .description("show each scheme's predicted time and bytes for reading an object")
  .argument("<key>")
  .action((key: string) =>
    withSession(command, async ({ client, signal, report }) => {
      const explanation = await client.explain(key, { signal });
      report(explanation, ...linesOf(explanation));
    }),
  );

function linesOf({ key, size, code, stripeBytes, buckets, schemes }: Explanation): string[] {
  if (schemes.length === 0)
    return [`${key}: ${formatBytes(size)}, which arrives with its record; no shard is read.`];
  const scope =
    stripeBytes < size ? `; the figures are for its first stripe, of ${formatBytes(stripeBytes)}` : "";
  return [
    `${key}: ${formatBytes(size)} in ${code}${scope}`,
    "",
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
