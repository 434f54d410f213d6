import { readFile } from "node:fs/promises";
import { text } from "node:stream/consumers";
import { Command, Option } from "commander";
import { AnykError, messageOf } from "../../shared/errors.ts";
import type { LifecycleRule } from "../../shared/http/schemas/schemas.ts";
import { notEmpty } from "./arguments.ts";
import { withSession } from "./session.ts";
import { counted } from "./terminal.ts";

export const command: Command = new Command("lifecycle")
  .description("show or replace the rules by which scrubs expire a top-level folder's data")
  .argument("<folder>")
  .option("--set <file>", "replace the rules with this JSON list; - is stdin", notEmpty)
  .addOption(new Option("--clear", "remove all rules").conflicts("set"))
  .addHelpText(
    "after",
    `
Example:
  echo '[{"prefix": "logs/", "expireDays": 30}, {"oldVersionDays": 90, "keepOldVersions": 3}]' |
    anyk lifecycle photos --set -`,
  )
  .action((folder: string, { set, clear }: { set?: string; clear?: boolean }) =>
    withSession(command, async ({ client: { versions }, signal, report, tell }) => {
      const rules = set === undefined ? clear && [] : await readRules(set);
      const { name, lifecycle } = await (rules
        ? versions.setLifecycle(folder, rules, { signal })
        : versions.folder(folder, { signal }));
      const lines =
        lifecycle.length > 0 ? lifecycle.map((rule) => describe(name, rule)) : [`${name}/ has no rules`];
      (rules ? tell : report)(lifecycle, ...lines);
    }),
  );

async function readRules(path: string): Promise<LifecycleRule[]> {
  try {
    const rules = JSON.parse(await (path === "-" ? text(process.stdin) : readFile(path, "utf8")));
    if (!Array.isArray(rules)) throw new Error("they must be a JSON list");
    return rules;
  } catch (error) {
    throw new AnykError("invalid-request", `cannot read the rules: ${messageOf(error)}`);
  }
}

function describe(folder: string, rule: LifecycleRule): string {
  const { expireDays, expireDate, oldVersionDays, keepOldVersions, abortUploadDays } = rule;
  const after = (days: number | undefined) => (days ? ` after ${counted(days, "day")}` : "");
  const spared = keepOldVersions ? `, but for the newest ${keepOldVersions}` : "";
  const actions = [
    expireDays && `delete objects${after(expireDays)}`,
    expireDate && `delete objects from ${expireDate}`,
    (oldVersionDays ?? keepOldVersions) !== undefined &&
      `remove old versions${after(oldVersionDays)}${spared}`,
    rule.dropLoneMarkers && "drop lone delete markers",
    abortUploadDays && `abort uploads${after(abortUploadDays)}`,
  ].filter(Boolean);
  return `${folder}/${rule.prefix ?? ""}: ${actions.join("; ") || "nothing"}${rule.disabled ? " (disabled)" : ""}`;
}
