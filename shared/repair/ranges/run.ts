/** Gives ranges their workers: one range for a host with a queue of its own, or all of them in this process. */
import type { Progress, ScrubRecord, ScrubSettings } from "../../store/format/scrub.ts";
import { newProgress } from "../progress.ts";
import { pause } from "../work.ts";
import { rangeIn, rangesOf, withRanges } from "./checkpoint.ts";
import type { Job } from "./job.ts";
import { maxCheckpointMs, Worker } from "./worker.ts";

/** A worker that has missed this many checkpoints is taken for dead. Two at once only waste work. */
const LEASE_CHECKPOINTS = 4.5;

/** `paused`: someone must run it again. `ended`: nobody need, as it is finished, cancelled, or in another's hands. */
export type Outcome = "paused" | "ended";

export async function workOn(job: Job, id: string): Promise<Outcome> {
  const runner = job.work.core.cluster.runtime.uniqueId();
  const record = await claim(job, id, runner);
  const range = rangeIn(record, id);
  if (range?.runner === runner) return new Worker(job, record, range, runner).run();
  return range && job.work.signal?.aborted ? "paused" : "ended";
}

/** Takes the range if nobody has it, or if whoever has it stays silent for a whole lease. */
async function claim(
  { amend, work: { core, signal } }: Job,
  id: string,
  runner: string,
): Promise<ScrubRecord> {
  const { runtime } = core.cluster;
  const takeIfTouchedAt = (silentSinceMs?: number) =>
    amend((record) => {
      const range = rangeIn(record, id);
      if (!range || (range.runner !== undefined && range.touchedMs !== silentSinceMs)) return undefined;
      return withRanges(record, id, { ...range, runner, touchedMs: runtime.nowMs() });
    });
  const seen = await takeIfTouchedAt();
  const range = rangeIn(seen, id);
  if (!range || range.runner === runner) return seen;
  await pause(runtime, LEASE_CHECKPOINTS * maxCheckpointMs(rangesOf(seen).length), signal).catch(() => {});
  return signal?.aborted ? seen : takeIfTouchedAt(range.touchedMs);
}

/** Runs the ranges that the job has, and those that they are split into. */
export async function workOnAll(job: Omit<Job, "dispatch">): Promise<Outcome> {
  const running = new Set<Promise<unknown>>();
  const errors: unknown[] = [];
  let outcome: Outcome = "ended";
  async function dispatch(range: string): Promise<void> {
    const worker: Promise<unknown> = workOn({ ...job, dispatch }, range)
      .then((each) => {
        if (each === "paused") outcome = each;
      })
      .catch((error: unknown) => errors.push(error))
      .finally(() => running.delete(worker));
    running.add(worker);
  }
  for (const { id } of rangesOf(await job.amend(() => undefined))) await dispatch(id);
  while (running.size > 0) await Promise.all(running);
  if (errors.length > 0) throw errors[0];
  return outcome;
}

/**
 * Runs a job whose record is kept in memory. It resumes from `progress`, and leaves there how far it came. It rejects
 * if the job fails, or the signal fires.
 */
export async function workInMemory(
  job: Pick<Job, "work" | "planOf" | "workers">,
  settings: ScrubSettings,
  progress = newProgress(),
): Promise<Progress> {
  const startedMs = job.work.core.cluster.runtime.nowMs();
  let record: ScrubRecord = { id: "", settings, state: "running", startedMs, updatedMs: startedMs, progress };
  let failure: unknown;
  const amend: Job["amend"] = async (change) => {
    if (record.state === "running") record = { ...record, ...change(record) };
    return record;
  };
  await workOnAll({ ...job, amend, onError: (error) => (failure ??= error) });
  Object.assign(progress, record.progress, record.state !== "running" && { ranges: undefined });
  if (record.state !== "done") throw failure ?? job.work.signal?.reason;
  return progress;
}
