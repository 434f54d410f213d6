import { Command } from "commander";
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
      : await withSession(command, ({ client, signal }) => client.diagnose({ signal }));
    const { report } = outputOf(command);
    report(findings, ...bucketLines(findings), "", ...zoneLines(findings), "", verdict(findings));
    if (!findings.healthy) process.exitCode = FAILED;
  });

function bucketLines({ buckets }: Examination): string[] {
  return table([
    ["BUCKET", "ZONE", "STATE", "CONDITIONAL WRITES", ""],
    ...buckets.map(({ name, zone, state, conditionalWrites, reason }) => [
      name,
      zone,
      state,
      conditionalWrites ? "yes" : state === "up" ? "NO" : "-",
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

function verdict({ healthy, code, buckets, note }: Examination): string {
  if (note) return note;
  if (healthy) return `All ${buckets.length} buckets are sound. New objects are stored in ${code}.`;
  const ill = buckets.filter(({ state, conditionalWrites }) => state !== "up" || !conditionalWrites);
  return `These buckets need attention: ${ill.map(({ name }) => name).join(", ")}.`;
}
