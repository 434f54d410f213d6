/** Carries out a deployment's change of layout. Each stage is a scrub, whose ranges run side by side. */
import { hash } from "node:crypto";
import { AnykError } from "../shared/errors.ts";
import { startChange } from "../shared/repair/layout/apply.ts";
import { planChange, planFrom, requireAcceptable } from "../shared/repair/layout/change.ts";
import { planAnyway } from "../shared/repair/layout/plan-anyway.ts";
import { needsRenaming } from "../shared/repair/layout/rename.ts";
import { announce, currentLayout } from "../shared/repair/layout/steps.ts";
import { surveyOf } from "../shared/repair/layout/survey-job.ts";
import type { Wanted } from "../shared/repair/layout/target.ts";
import { ScrubLog, STALLED_MS } from "../shared/repair/scrub/log.ts";
import { findScrub } from "../shared/repair/scrub/schedule.ts";
import { isPassing } from "../shared/repair/shards/report.ts";
import type { Work } from "../shared/repair/work.ts";
import type { ScrubRecord } from "../shared/store/format/scrub.ts";
import { WANTED_LAYOUT, type WantedLayout } from "../shared/store/format/wanted-layout.ts";
import type { Register } from "../shared/store/quorum/register.ts";
import type { LambdaJobs, LayoutJob } from "./jobs.ts";
import { log } from "./telemetry.ts";

const BY_HAND = "run anyk layout --config FILE --apply, with the functions' ANYK_CONFIG in FILE";
/** Longer than a function runs. */
const UNTOUCHED_MS = 20 * 60_000;
/** A stage that has failed is tried again after this, since its buckets may be back. */
const RETRY_MS = 6 * 3_600_000;
/** The move to safe names keeps what it has done, so it gets several functions' time. */
const MAX_TIMEOUTS = 20;
/** An outage may fail one. */
const MAX_SURVEYS = 3;

type Wish = Omit<WantedLayout, "touchedMs">;
type Queue = Pick<LambdaJobs, "queue">;

const registerOf = ({ core }: Work) => core.settings as Register<WantedLayout>;
const readWanted = async (work: Work) => (await registerOf(work).read(WANTED_LAYOUT))?.value ?? undefined;

/** A plain write, which format 1 has too. Two functions that both go on do no harm. */
async function keep(work: Work, wanted: Wish | null): Promise<void> {
  const touchedMs = work.core.cluster.runtime.nowMs();
  await registerOf(work).write(WANTED_LAYOUT, () => wanted && { ...wanted, touchedMs }, {});
}

function digestOf(config: readonly Wanted[]): string {
  const roles = config.map(({ name, zone, votes, retire, weight }) => [name, zone, votes, retire, weight]);
  return hash("sha256", JSON.stringify(roles));
}

/** Takes up a change that nobody works on, as when its region is lost. */
export async function tendLayout(work: Work, config: readonly Wanted[], jobs: Queue): Promise<void> {
  const wanted = await readWanted(work);
  if (wanted?.config !== digestOf(config)) return;
  if (work.core.cluster.runtime.nowMs() - wanted.touchedMs < UNTOUCHED_MS) return;
  await keep(work, wanted);
  await jobs.queue({ layout: {} });
}

/** Takes the next step. Resolves to the reason if the change needs an operator, and throws if a retry may help. */
export async function changeLayout(
  work: Work,
  config: readonly Wanted[],
  job: LayoutJob,
  jobs: Queue,
): Promise<AnykError | undefined> {
  const { cluster } = work.core;
  let wanted: Wish | undefined = job.begin
    ? { ...job.begin, config: digestOf(config) }
    : await readWanted(work);
  if (wanted?.config !== digestOf(config)) return undefined;
  await keep(work, wanted);

  // With a dead voter to replace, the safe names come last.
  if (!wanted.isBegun || (!(await announce(work)).layout.change && cluster.members.some(needsRenaming))) {
    const survey = wanted.survey ? await findScrub(new ScrubLog(work.core), wanted.survey) : undefined;
    if (survey?.state === "running") return resumeIfStalled(work, survey, jobs);
    if (survey?.state === "cancelled") return void (await keep(work, null));
    try {
      const plan = await planAnyway(work, () => planWith(work, config, survey), {});
      await requireAcceptable(work, plan, wanted.allowWeaker);
      await startChange(work, plan, { onFinding: ({ detail, bucket }) => log.warn(detail, { bucket }) });
    } catch (error) {
      return interrupted(work, config, wanted, error, jobs);
    }
    wanted = { ...wanted, isBegun: true, survey: undefined };
    await keep(work, wanted);
  }

  const { number, change, buckets } = (await announce(work)).layout;
  log.info("the layout", { number, stage: change?.stage ?? "done", buckets });
  return change ? runStage(work, number, job, jobs) : void (await keep(work, null));
}

/** A survey that has failed, or is of an earlier layout, is of no use. */
async function planWith(work: Work, config: readonly Wanted[], survey: ScrubRecord | undefined) {
  if (survey?.state !== "done") return planChange(work, config);
  const layout = await currentLayout(work);
  return layout.number === survey.settings.layout
    ? planFrom(work, config, layout, surveyOf(survey.progress.surveyed))
    : planChange(work, config);
}

async function startSurvey(work: Work, config: readonly Wanted[], wanted: Wish, jobs: Queue) {
  const survey = config.map(({ name, zone, votes, retire, weight }) => ({
    name,
    zone,
    votes,
    retire,
    weight,
  }));
  const { id } = await new ScrubLog(work.core).create({ layout: work.core.cluster.layout.number, survey });
  await keep(work, { ...wanted, survey: id });
  return void (await jobs.queue({ resume: id }));
}

async function resumeIfStalled(work: Work, { id, updatedMs }: ScrubRecord, jobs: Queue) {
  const silentMs = work.core.cluster.runtime.nowMs() - updatedMs;
  return silentMs > STALLED_MS ? void (await jobs.queue({ resume: id })) : undefined;
}

async function interrupted(work: Work, config: readonly Wanted[], wanted: Wish, error: unknown, jobs: Queue) {
  const { cluster } = work.core;
  const timeouts = (wanted.timeouts ?? 0) + 1;
  if (!work.signal?.aborted) {
    if (isPassing(error) || !(error instanceof AnykError)) throw error;
    await keep(work, null);
    return error;
  }
  const isRenaming = cluster.members.some(({ marker }) => marker?.renaming);
  if (timeouts <= (isRenaming ? MAX_TIMEOUTS : MAX_SURVEYS)) {
    if (!isRenaming) return startSurvey(work, config, { ...wanted, timeouts }, jobs);
    await keep(work, { ...wanted, timeouts });
    return void (await jobs.queue({ layout: {} }));
  }
  await keep(work, null);
  return new AnykError("timeout", `a step of the layout's change is too long for a function; ${BY_HAND}`);
}

/** Sees to it that the stage has a scrub, and that the scrub has workers. Every function gives it the same id. */
async function runStage(work: Work, number: number, { begin, after }: LayoutJob, jobs: Queue) {
  const scrubs = new ScrubLog(work.core);
  const id = hash("sha256", `layout ${number}`).slice(0, 16);
  const scrub = await findScrub(scrubs, id);
  const silentMs = work.core.cluster.runtime.nowMs() - (scrub?.updatedMs ?? 0);
  if (scrub?.state === "running") return resumeIfStalled(work, scrub, jobs);
  if (scrub && !begin) {
    if (scrub.state === "cancelled") return void (await keep(work, null));
    if (after === number) return new AnykError("unavailable", `${scrub.error}; or ${BY_HAND}`);
    if (silentMs < RETRY_MS) return undefined;
  }
  await scrubs.create({ layout: number }, id);
  return void (await jobs.queue({ resume: id }));
}
