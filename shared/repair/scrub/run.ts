/** Runs a stored scrub from its checkpoint, for as long as this process may. */

import { messageOf } from "../../errors.ts";
import type { Core } from "../../store/core.ts";
import type { Progress, ScrubRecord } from "../../store/format/scrub.ts";
import { pause } from "../work.ts";
import { skipNext } from "./check.ts";
import { keepAsLast } from "./last.ts";
import { ScrubLog } from "./log.ts";
import { scrub } from "./scrub.ts";

/** A runner that has left no checkpoint for this long is taken for dead. Two at once only waste work. */
const LEASE_MS = 45_000;
const MIN_CHECKPOINT_MS = 500;
const MAX_CHECKPOINT_MS = 10_000;
const MAX_FRUITLESS_RUNS = 3;

/**
 * When `stop` fires, it leaves a checkpoint and resolves to `paused`: someone must run it again. `ended` means
 * that nobody need: it is done, failed, cancelled, or in another's hands.
 */
export async function runScrub(core: Core, id: string, stop: AbortSignal): Promise<"paused" | "ended"> {
  const log = new ScrubLog(core);
  const runner = core.cluster.runtime.uniqueId();
  const claimed = await claim(core, log, { id, runner, stop });
  if (claimed.runner !== runner) return stop.aborted && claimed.state === "running" ? "paused" : "ended";

  const progress = structuredClone(claimed.progress);
  const save = (changes?: Partial<ScrubRecord>) =>
    log.amend(id, (latest) => (latest.runner === runner ? { progress, ...changes } : undefined));
  const over = new AbortController();
  const checkpoints = keepCheckpoints(core, over, async () => {
    const saved = await save();
    return saved.state === "running" && saved.runner === runner;
  });
  const ending = await advance(core, claimed, progress, AbortSignal.any([stop, over.signal]));
  over.abort();
  await checkpoints;
  // First, so that whoever sees the scrub end finds its figures. They are not worth failing it for.
  if (ending.state === "done") await keepAsLast(core, { ...claimed, progress }).catch(() => {});
  const saved = await save({ ...ending, runner: undefined });
  return saved.state === "running" && saved.runner === undefined ? "paused" : "ended";
}

/** Takes the scrub if nobody has it, or if whoever has it stays silent for a whole lease. */
async function claim(core: Core, log: ScrubLog, terms: { id: string; runner: string; stop: AbortSignal }) {
  const { id, runner, stop } = terms;
  const seen = await log.amend(id, (record) => (record.runner === undefined ? { runner } : undefined));
  if (seen.runner === runner || seen.state !== "running") return seen;
  await pause(core.cluster.runtime, LEASE_MS, stop).catch(() => {});
  if (stop.aborted) return seen;
  const isAbandoned = (record: ScrubRecord) => !record.runner || record.updatedMs === seen.updatedMs;
  return log.amend(id, (record) => (isAbandoned(record) ? { runner } : undefined));
}

/** Often at first, for whoever watches a short scrub. It ends the run once the scrub is no longer this one's. */
async function keepCheckpoints(core: Core, over: AbortController, save: () => Promise<boolean>) {
  for (let delayMs = MIN_CHECKPOINT_MS; ; delayMs = Math.min(MAX_CHECKPOINT_MS, 1.1 * delayMs)) {
    await pause(core.cluster.runtime, delayMs, over.signal).catch(() => {});
    if (over.signal.aborted) return;
    // A checkpoint that fails costs only the work since the one before.
    const isOurs = await save().catch(() => true);
    if (!isOurs) over.abort(new Error("the scrub was cancelled or taken over"));
  }
}

/** Resolves to what the record should say afterwards. */
async function advance(
  core: Core,
  { settings, startedMs, fruitlessRuns = 0, progress: before }: ScrubRecord,
  progress: Progress,
  signal: AbortSignal,
): Promise<Partial<ScrubRecord>> {
  try {
    // Otherwise one object that outlasts a Lambda would have it invoke itself for ever.
    if (fruitlessRuns >= MAX_FRUITLESS_RUNS) await skipNext({ core, signal }, settings, progress);
    await scrub(core, settings, { progress, startedMs, signal });
    return { state: "done" };
  } catch (error) {
    if (!signal.aborted) return { state: "failed", error: messageOf(error) };
    const hasMoved = progress.pass !== before.pass || progress.after !== before.after;
    return { fruitlessRuns: hasMoved ? 0 : fruitlessRuns + 1 };
  }
}
