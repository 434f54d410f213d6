/** What a worker is given: the passes to run, where their progress is kept, and a way to call for more workers. */
import type { Progress, ScrubRecord } from "../../store/format/scrub.ts";
import type { Pass, Step } from "../progress.ts";
import type { Work } from "../work.ts";
import type { Span } from "./span.ts";

export const DEFAULT_WORKERS = 8;
/** They all keep their checkpoints in one record. */
export const MAX_WORKERS = 128;

/** A pass begins once every range of the one before is finished. */
export interface PassPlan {
  readonly run: Pass;
  /** The prefix of the names that it walks, if ranges of them may run side by side. */
  readonly splits?: string;
  /** What to report in place of the first name, if that outlasts run after run. */
  skip?(work: Work, span: Span): Promise<Step | undefined>;
  /** Given, a failure is reported so and ends the range. Otherwise the range is retried, and at last fails the job. */
  onFailure?(error: unknown): Step;
}

export interface Plan {
  readonly passes: Readonly<Record<string, PassPlan>>;
  /** Hears of each step as it is counted. Resolves to true if `flush` is due. */
  onStep?(step: Step): boolean;
  /** Stores what the steps so far have left in memory, before a checkpoint or the next pass counts on it. `isLast`: no more may follow. */
  flush?(work: Work, isLast: boolean): Promise<void>;
  /** Sees the record after a checkpoint. It may store a part of it elsewhere, and give the change that drops that part. */
  shrink?(
    work: Work,
    saved: Progress,
  ): Promise<((latest: Progress) => Partial<Progress> | undefined) | undefined>;
  /** Runs after the last pass, with the totals of all ranges, and before the record says that the job is done. */
  onDone?(work: Work, progress: Progress): Promise<void>;
}

export interface Job {
  /** Its signal makes a worker leave a checkpoint and stop. */
  readonly work: Work;
  /** For one worker, whose passes may read and change `progress`. */
  planOf(record: ScrubRecord, progress: Progress): Plan;
  /** Changes the record atomically while it is running, unless `change` gives nothing. Resolves to how it then stands. */
  amend(change: (record: ScrubRecord) => Partial<ScrubRecord> | undefined): Promise<ScrubRecord>;
  /** The most ranges that there may be at a time. */
  readonly workers: number;
  /** Has a worker take up the range. Twice is harmless. */
  dispatch(range: string): Promise<void>;
  /** Hears of the error that fails the job. */
  onError?(error: unknown): void;
}
