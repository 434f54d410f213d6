/** Gives ranges their workers: one range for a host with a queue of its own, or all of them in this process. */
import type { Progress, ScrubRecord, ScrubSettings } from "../../store/format/scrub.ts";
import { newProgress } from "../progress.ts";
import { pause } from "../work.ts";
import { rangeIn, rangesOf, withRanges } from "./checkpoint.ts";
import type { Job } from "./job.ts";
import { maxCheckpointMs, Worker } from "./worker.ts";

/** A worker that has missed this many checkpoints is taken for dead. Two at once only waste work. */
const LEASE_CHECKPOINTS = 4.5;
/** A dead worker's last checkpoint may land during the first, so only one in each shows that it lives. */
const LEASES_WATCHED = 2;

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
  { amend, dispatch, work: { core, signal } }: Job,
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
  let seen = await takeIfTouchedAt();
  for (let leases = 0; leases < LEASES_WATCHED; leases++) {
    const range = rangeIn(seen, id);
    if (!range || range.runner === runner) break;
    await pause(runtime, LEASE_CHECKPOINTS * maxCheckpointMs(rangesOf(seen).length), signal).catch(() => {});
    if (signal?.aborted) break;
    seen = await takeIfTouchedAt(range.touchedMs);
    if (rangeIn(seen, id)?.runner !== runner) continue;
    // It may have died between splitting its range and calling a worker for the rest.
    for (const other of rangesOf(seen)) if (other.runner === undefined) await dispatch(other.id);
  }
  return seen;
}

/** Runs the ranges that the job has, and those that they are split into. */
export async function workOnAll(job: Omit<Job, "dispatch">): Promise<Outcome> {
  const running = new Map<string, Promise<unknown>>();
  const errors: unknown[] = [];
  let outcome: Outcome = "ended";
  async function dispatch(range: string): Promise<void> {
    if (running.has(range)) return;
    const worker = workOn({ ...job, dispatch }, range)
      .then((each) => {
        if (each === "paused") outcome = each;
      })
      .catch((error: unknown) => errors.push(error))
      .finally(() => running.delete(range));
    running.set(range, worker);
  }
  for (const { id } of rangesOf(await job.amend(() => undefined))) await dispatch(id);
  while (running.size > 0) await Promise.all(running.values());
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
