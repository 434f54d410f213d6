/** Scrubs as they are kept in the buckets, so that any process can report on one or take it up. */

import { AnykError } from "../../errors.ts";
import type { Core } from "../../store/core.ts";
import { SCRUBS } from "../../store/format/names.ts";
import type { ScrubRecord, ScrubSettings } from "../../store/format/scrub.ts";
import { nextVersion } from "../../store/format/version.ts";
import { Register } from "../../store/quorum/register.ts";
import { liveRecords } from "../../store/quorum/scan.ts";
import { checkKey } from "../../store/validation.ts";
import type { Jobs } from "../jobs/jobs.ts";
import { newProgress } from "../progress.ts";

const SCRUB_ID = /^[0-9a-f]{16}$/;
/** An ending is dated this far ahead, so that it outranks a checkpoint which races it. */
const ENDING_LEAD_MS = 600_000;

/** A running scrub with no checkpoint for this long has lost its process. Lambda retries one that died sooner. */
export const STALLED_MS = 600_000;

export class ScrubLog {
  readonly #core: Core;
  readonly #register: Register<ScrubRecord>;

  constructor(core: Core) {
    this.#core = core;
    this.#register = new Register(core.cluster);
  }

  /** Stores a scrub that has yet to begin. */
  async create(settings: ScrubSettings, id = this.#core.cluster.runtime.uniqueId()): Promise<ScrubRecord> {
    const { runtime } = this.#core.cluster;
    if (settings.key !== undefined && settings.prefix !== undefined) {
      throw new AnykError("invalid-request", "give a key or a prefix, not both");
    }
    if (settings.key !== undefined) checkKey(settings.key);
    if (settings.prefix) checkKey(settings.prefix);
    if (settings.code !== undefined) await this.#core.codes.resolve(settings.code);
    const nowMs = runtime.nowMs();
    const times = { startedMs: nowMs, updatedMs: nowMs };
    const value: ScrubRecord = { id, settings, state: "running", ...times, progress: newProgress() };
    await this.#register.update(SCRUBS + id, () => ({ version: nextVersion(runtime, undefined), value }));
    return value;
  }

  /** Stores a scrub, and hands it to a job. */
  async start(settings: ScrubSettings, jobs: Jobs): Promise<ScrubRecord> {
    const record = await this.create(settings);
    await jobs.scrub(record.id).catch(async (error: unknown) => {
      await this.amend(record.id, () => ({ state: "failed", error: "it could not be started" }));
      throw error;
    });
    return record;
  }

  async read(id: string): Promise<ScrubRecord> {
    if (!SCRUB_ID.test(id)) return found(id, undefined);
    return found(id, (await this.#register.read(SCRUBS + id))?.value);
  }

  /**
   * Changes a scrub that is still running, unless `change` gives nothing. Resolves to how it then stands. Format 1 has
   * no swaps, so there it is atomic only among the callers of this log.
   */
  async amend(id: string, change: (record: ScrubRecord) => Partial<ScrubRecord> | undefined) {
    const { runtime, format } = this.#core.cluster;
    let record: ScrubRecord | null | undefined;
    if (!SCRUB_ID.test(id)) return found(id, record);
    function amended(latest: ScrubRecord | null | undefined): ScrubRecord | undefined {
      record = latest;
      const changes = record?.state === "running" && change(record);
      if (!record || !changes) return undefined;
      record = structuredClone({ ...record, ...changes, updatedMs: runtime.nowMs() });
      return record;
    }
    if (format === 2) return found(id, (await this.#register.swap(SCRUBS + id, amended)).value);
    await this.#register.update(SCRUBS + id, (latest) => {
      const value = amended(latest?.value);
      if (!value) return undefined;
      const datedMs = value.updatedMs + (value.state === "running" ? 0 : ENDING_LEAD_MS);
      return { version: nextVersion({ ...runtime, nowMs: () => datedMs }, latest?.version), value };
    });
    return found(id, record);
  }

  async *unfinished(): AsyncGenerator<string> {
    for await (const { value } of liveRecords(this.#register, { prefix: SCRUBS })) {
      if (value.state === "running") yield value.id;
    }
  }
}

function found(id: string, record: ScrubRecord | null | undefined): ScrubRecord {
  if (record) return record;
  throw new AnykError("no-such-scrub", `there is no scrub ${JSON.stringify(id.slice(0, 64))}`);
}
