import { setMaxListeners } from "node:events";
import { Command } from "commander";
import type { ApplyOptions } from "../../shared/repair/layout/apply.ts";
import type { Plan } from "../../shared/repair/layout/plan.ts";
import type { Work } from "../../shared/repair/work.ts";
import { STAGES } from "../../shared/store/format/layout.ts";
import { requiredConfig } from "./connection.ts";
import { interruption } from "./exit.ts";
import { rateOption } from "./follow.ts";
import { planLines } from "./layout-report.ts";
import { type Output, outputOf } from "./output.ts";
import { counted, formatBytes } from "./terminal.ts";

interface Options {
  readonly apply?: boolean;
  readonly allowWeaker?: boolean;
  readonly rate?: number;
}

const DOINGS = {
  ...STAGES,
  upgrade: "upgrading to format 2",
  rename: "giving records names that are safe on any server",
};
const records = (count: number) => counted(count, "record");

export const command: Command = new Command("layout")
  .description("show what a config would change in the store's buckets, or carry that out")
  .option("--apply", "carry it out; if it is stopped, run it again")
  .option("--allow-weaker", "accept a layout that survives less than today's")
  .addOption(rateOption())
  .action(async (options: Options) => {
    const [{ loadConfig }, { openExisting }, { planChange }, { planAnyway }, { pacer }] = await Promise.all([
      import("../../shared/store/config.ts"),
      import("./existing-store.ts"),
      import("../../shared/repair/layout/change.ts"),
      import("../../shared/repair/layout/plan-anyway.ts"),
      import("../../shared/repair/work.ts"),
    ]);
    const output = outputOf(command);
    const config = await loadConfig(requiredConfig(command));
    const signal = interruption();
    setMaxListeners(0, signal);
    const store = await openExisting({ ...config, encryption: undefined });
    const { core } = store;
    const work = { core, signal, ...(options.rate && pacer(core.cluster.runtime, options.rate, signal)) };
    const progress = output.newProgress(records);
    try {
      const survey = () =>
        planChange(work, config.buckets, () => progress.advance(1)).finally(() => progress.clear());
      const plan = await planAnyway(work, survey, options.apply ? narration(output) : undefined);
      if (options.apply) await apply(work, plan, options, output);
      else
        output.report(
          plan,
          ...planLines(plan),
          ...advice(plan, options),
          ...(plan.isDone ? farewell(plan.buckets) : []),
        );
    } catch (error) {
      throw signal.reason ?? error;
    } finally {
      store.close();
    }
  });

function advice({ isDone, obstacles, weaker }: Plan, { allowWeaker }: Options): string[] {
  if (isDone) return [];
  if (obstacles.length > 0) return obstacles.map((obstacle) => `In the way: ${obstacle}.`);
  const flags = weaker.length > 0 && !allowWeaker ? "--apply --allow-weaker" : "--apply";
  return [
    ...weaker.map((how) => `Weaker: ${how}.`),
    `Nothing has been changed. Add ${flags} to carry this out.`,
  ];
}

function farewell(buckets: Plan["buckets"]): string[] {
  const names = buckets.flatMap(({ name, after }) => (after ? [] : name));
  if (names.length === 0) return [];
  return [
    `The store needs nothing of ${names.join(", ")}. Take ${names.length > 1 ? "them" : "it"} out of the config, and throw ${names.length > 1 ? "them" : "it"} away.`,
  ];
}

function narration(output: Output): Required<Pick<ApplyOptions, "onStage" | "onFinding">> {
  return {
    onStage(stage, waitMs) {
      const wait = waitMs > 0 ? `, after ${Math.ceil(waitMs / 1000)} s for every server to hear of it` : "";
      output.tell({ stage, waitMs }, `Next: ${DOINGS[stage]}${wait}.`);
    },
    onFinding: (finding) => output.tell(finding, `In ${finding.bucket}, ${finding.detail}.`),
  };
}

async function apply(work: Work, plan: Plan, { allowWeaker }: Options, output: Output): Promise<void> {
  const { applyPlan } = await import("../../shared/repair/layout/apply.ts");
  output.tell(plan, ...planLines(plan));
  let progress = output.newProgress();
  let countsBytes = false;
  const { shards, bytes } = await applyPlan(work, plan, {
    allowWeaker,
    onStage(stage, waitMs) {
      progress.clear();
      narration(output).onStage(stage, waitMs);
      countsBytes = stage === "move-shards" && plan.moves.bytes > 0;
      progress = output.newProgress(countsBytes ? formatBytes : records);
      if (countsBytes) progress.total = plan.moves.bytes;
    },
    onFinding: narration(output).onFinding,
    onProgress: (step) => progress.advance((countsBytes ? step.bytes : step.records) ?? 0),
  }).finally(() => progress.clear());
  const { number } = work.core.cluster.layout;
  const retired = plan.buckets.flatMap(({ name, after }) => (after ? [] : name));
  const done = `Done: the store has layout ${number}, and ${formatBytes(bytes)} moved in ${counted(shards, "shard")}.`;
  output.tell({ stage: "done", number, shards, bytes, retired }, done, ...farewell(plan.buckets));
}
