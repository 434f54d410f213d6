import { Command } from "commander";
import type { Recovery } from "../../shared/repair/recover/recover.ts";
import { requiredConfig } from "./connection.ts";
import { interruption } from "./exit.ts";
import { outputOf } from "./output.ts";
import { counted } from "./terminal.ts";

const MEANINGS = {
  doubtful: "the newest copy that is left is taken, and a later write or delete may be lost",
  dropped: "deleted since the old buckets' time, so their copies are moved to dropped/",
  lost: "no copy is sound; store it again, or delete it",
};

export const command: Command = new Command("recover")
  .description("make a store work again when too few markers or copies are left for a scrub")
  .option("--apply", "carry it out; if it is stopped, run it again")
  .option("--force", "take each bucket for what the config says, even if its contents speak against that")
  .action(async ({ apply = false, force }: { apply?: boolean; force?: boolean }) => {
    const [{ loadConfig }, { recoverStore }] = await Promise.all([
      import("../../shared/store/config.ts"),
      import("../../shared/repair/recover/from-config.ts"),
    ]);
    const output = outputOf(command);
    const config = await loadConfig(requiredConfig(command));
    const progress = output.newProgress((count) => counted(count, "record"));
    const terms = { apply, force, signal: interruption(), onRecord: () => progress.advance(1) };
    const recovery = await recoverStore(config, terms).finally(() => progress.clear());
    output.report({ ...recovery, applied: apply }, ...linesOf(recovery), closingLine(recovery, apply));
  });

function linesOf({ store, format, buckets, records, listed, unknowns }: Recovery): string[] {
  const width = Math.max(...buckets.map(({ name }) => name.length));
  const kinds = Object.entries(MEANINGS).flatMap(([kind, meaning]) => {
    const ofKind = listed.filter(({ verdict }) => verdict === kind);
    const count = records[kind as keyof typeof MEANINGS];
    if (count === 0) return [];
    const more = count > ofKind.length ? [`  and ${count - ofKind.length} more`] : [];
    const names = ofKind.map(({ key, name }) => `  ${key ?? `(the store's own ${name})`}`);
    return [`${counted(count, "record")} ${kind}: ${meaning}.`, ...names, ...more];
  });
  return [
    `Store ${store}, in format ${format}:`,
    ...buckets.map(
      ({ name, found, isMarked }) =>
        `  ${name.padEnd(width)}  ${found}${isMarked ? "; gets a new marker" : ""}`,
    ),
    `${counted(records.agreed, "record")} agreed.`,
    ...kinds,
    ...unknowns.map((unknown) => `It cannot know ${unknown}.`),
  ];
}

function closingLine({ isNeeded }: Recovery, applied: boolean): string {
  if (!isNeeded) return "There is nothing to recover. A scrub brings back any bucket that is not intact.";
  return applied
    ? "Done. Next, run anyk scrub --deep, which rebuilds what the buckets lack."
    : "Nothing has been changed. Add --apply to carry this out.";
}
