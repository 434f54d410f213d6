import { Command } from "commander";
import type { Health } from "../../shared/http/schemas/schemas.ts";
import { FAILED } from "./exit.ts";
import { withSession } from "./session.ts";
import { counted, formatBytes, table } from "./terminal.ts";

export const command: Command = new Command("status")
  .description("say how much is stored, what is short of shards, and when the last scrub ended")
  .action(() =>
    withSession(command, async ({ client, signal, report }) => {
      const health = await client.health({ count: true, signal });
      report(health, ...table(factsOf(health)), "", ...bucketLines(health));
      if (health.status === "unavailable") process.exitCode = FAILED;
    }),
  );

function factsOf({ status, code, usage, lastScrub, pendingRepairs }: Health): string[][] {
  const takenBytes = Object.values(usage?.bucketBytes ?? {}).reduce((sum, bytes) => sum + bytes, 0);
  const ratio = usage?.objectBytes ? `, ${(takenBytes / usage.objectBytes).toFixed(2)}x` : "";
  const asOf = usage && usage.counted === lastScrub?.ended ? ", at the last scrub" : "";
  const unknown = "unknown until a scrub has ended";
  const notSwept = lastScrub ? "unknown, since the last scrub could not sweep" : unknown;
  return [
    ["state", `${status}; new objects are stored in ${code}`],
    [
      "stored",
      usage ? `${formatBytes(usage.objectBytes)} in ${counted(usage.objects, "object")}${asOf}` : unknown,
    ],
    ["in the buckets", usage ? formatBytes(takenBytes) + ratio : unknown],
    ["short of shards", shortOf(pendingRepairs, lastScrub)],
    [
      "last scrub",
      lastScrub ? `ended ${lastScrub.ended}${lastScrub.deep ? ", deep" : ""}` : "none has ended",
    ],
    ["awaiting the sweep", usage?.unswept ? unsweptOf(usage.unswept) : notSwept],
  ];
}

function shortOf(
  pending: number,
  { degraded = 0, unrepairable = 0 }: Partial<Health["lastScrub"]> = {},
): string {
  const known = [
    pending > 0 && `${counted(pending, "key")}, awaiting repair`,
    degraded + unrepairable > 0 &&
      `the last scrub left ${degraded} degraded and ${unrepairable} unrepairable`,
  ];
  return known.filter(Boolean).join("; ") || "nothing known";
}

function unsweptOf({ bytes, until }: { bytes: number; until?: string }): string {
  return bytes > 0 && until
    ? `${formatBytes(bytes)}, until the first scrub after ${until}`
    : formatBytes(bytes);
}

function bucketLines({ buckets, usage }: Health): string[] {
  const takenIn = (name: string) => usage?.bucketBytes[name];
  return table([
    ["BUCKET", "ZONE", "STATE", "HOLDS", ""],
    ...buckets.map(({ name, zone, state, reason = "" }) => [
      name,
      zone,
      state,
      usage && (state === "up" || takenIn(name)) ? formatBytes(takenIn(name) ?? 0) : "-",
      reason,
    ]),
  ]);
}
