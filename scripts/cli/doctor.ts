import { Command } from "commander";
import { roleOf, STAGES } from "../../shared/store/format/layout.ts";
import { keyLines, lacksKey } from "./doctor-keys.ts";
import type { Examination } from "./examine.ts";
import { FAILED } from "./exit.ts";
import { outputOf } from "./output.ts";
import { withSession } from "./session.ts";
import { table } from "./terminal.ts";

export const command: Command = new Command("doctor")
  .description("check each bucket, its conditional writes, and which zones can be lost")
  .action(async () => {
    const { config } = command.optsWithGlobals<{ config?: string }>();
    const findings: Examination = config
      ? await (await import("./examine.ts")).examine(config)
      : await withSession(command, async ({ client, signal }) => {
          const diagnosis = await client.diagnose({ signal });
          const health = await client.health({ count: true, signal }).catch(() => undefined);
          return { ...diagnosis, bucketBytes: health?.usage?.bucketBytes };
        });
    const { encryption } = findings;
    const keys = encryption ? keyLines(encryption) : [];
    const { report } = outputOf(command);
    report(
      findings,
      ...bucketLines(findings),
      "",
      ...zoneLines(findings),
      "",
      ...layoutLines(findings),
      ...keys,
      verdict(findings),
    );
    if (!findings.healthy || (encryption && lacksKey(encryption))) process.exitCode = FAILED;
  });

function bucketLines({ buckets, bucketBytes = {} }: Examination): string[] {
  const totalBytes = buckets.reduce((sum, { name }) => sum + (bucketBytes[name] ?? 0), 0);
  const percent = (share: number) => `${Math.round(100 * share)}%`;
  return table([
    ["BUCKET", "ZONE", "STATE", "CONDITIONAL WRITES", "ROLE", "OF NEW SHARDS", "OF THE BYTES", ""],
    ...buckets.map(({ name, zone, state, conditionalWrites, reason, votes, retiring, share }) => [
      name,
      zone,
      state,
      conditionalWrites ? "yes" : state !== "up" ? "-" : votes === false ? "no" : "NO",
      votes === undefined ? "-" : roleOf({ votes, retiring }),
      share === undefined ? "-" : percent(share),
      state === "up" && totalBytes > 0 ? percent((bucketBytes[name] ?? 0) / totalBytes) : "-",
      reason ?? "",
    ]),
  ]);
}

function zoneLines({ zones }: Examination): string[] {
  return table([
    ["ZONE", "BUCKETS", "CAN BE LOST", ""],
    ...zones.map(({ zone, buckets, canBeLost, reason }) => [
      zone,
      String(buckets.length),
      canBeLost ? "yes" : "NO",
      reason ?? "",
    ]),
  ]);
}

function layoutLines({ layout }: Examination): string[] {
  const remedy = "anyk layout --config FILE --apply";
  if (layout?.stage)
    return [`The layout is changing: ${STAGES[layout.stage]}. If that has stopped, run ${remedy}.`];
  return layout?.format === 1 ? [`The store is in format 1. To upgrade it, run ${remedy}.`] : [];
}

function verdict({ healthy, code, buckets, note }: Examination): string {
  if (note) return note;
  if (healthy) return `All ${buckets.length} buckets are sound. New objects are stored in ${code}.`;
  const ill = buckets.filter(({ state, reason }) => state !== "up" || reason !== undefined);
  return `These buckets need attention: ${ill.map(({ name }) => name).join(", ")}.`;
}
