/**
 * The doctor's findings straight from a config's buckets. It opens the store as `anyk serve` does, on buckets
 * that keep no change, so the two cannot disagree on whether it opens.
 */
import type { Bucket } from "../../shared/buckets/bucket.ts";
import { parsePlace } from "../../shared/buckets/place.ts";
import { withDeadline } from "../../shared/concurrency.ts";
import { AnykError, messageOf } from "../../shared/errors.ts";
import type { Diagnosis } from "../../shared/http/schemas/schemas.ts";
import { systemRuntime } from "../../shared/runtime.ts";
import { baseCodeOf } from "../../shared/store/auto/limits.ts";
import { type BucketConfig, type Config, loadConfig } from "../../shared/store/config.ts";
import { diagnoseZones } from "../../shared/store/diagnose.ts";
import { MARKER } from "../../shared/store/format/names.ts";
import { openBucket, openStore } from "../../shared/store/open.ts";
import { vetBucket } from "../../shared/store/quorum/vet.ts";
import type { Store } from "../../shared/store/store.ts";
import { type Rehearsal, rehearsed } from "./rehearsal.ts";

const DEADLINE_MS = 15_000;

/** `note` says why there is no store to diagnose. */
export type Examination = Diagnosis & {
  readonly note?: string;
  /** What each bucket holds, as `anyk status` has it. */
  readonly bucketBytes?: Readonly<Record<string, number>>;
};
type Finding = Diagnosis["buckets"][number];

export async function examine(configPath: string): Promise<Examination> {
  const config = await loadConfig(configPath);
  const rehearsals: Rehearsal[] = [];
  const wrap = (bucket: Bucket, bucketConfig: BucketConfig) => {
    const rehearsal = rehearsed(bucket, parsePlace(bucketConfig));
    rehearsals.push(rehearsal);
    return rehearsal;
  };
  return openStore(config, { wrap, remembers: false }).then(
    (store) => opened(store, rehearsals).finally(() => store.close()),
    (error) => refused(config, error),
  );
}

async function opened(store: Store, rehearsals: readonly Rehearsal[]): Promise<Examination> {
  const diagnosis = await store.diagnose({ censusMs: Number.POSITIVE_INFINITY });
  if (!rehearsals.some((bucket) => bucket.wouldCreate(MARKER))) {
    const { usage } = await store.health({ count: true });
    return { ...diagnosis, bucketBytes: usage?.bucketBytes };
  }
  const buckets = diagnosis.buckets.map((finding): Finding => {
    const rehearsal = rehearsals.find(({ name }) => name === finding.name);
    if (finding.state !== "up" || !rehearsal?.wouldCreate(MARKER)) return finding;
    return {
      ...finding,
      state: "blank",
      reason: rehearsal.wouldBeMade ? "its folder is yet to be made" : undefined,
    };
  });
  const note = "No store is there yet. These buckets are ready, and anyk serve will start one on them.";
  return { ...diagnosis, buckets, note };
}

/** The error may name only the first thing that is wrong, so each bucket is also looked at alone. */
async function refused(config: Config, error: unknown): Promise<Examination> {
  const faults = error instanceof AnykError ? error.faults : [];
  const findings = await Promise.all(config.buckets.map(examineAlone));
  const buckets = findings.map((finding): Finding => {
    const fault = faults.find(({ bucket }) => bucket === finding.name);
    if (!fault) return finding;
    const isDown = finding.state === "down" || Object(error).code === "unavailable";
    return { ...finding, state: isDown ? "down" : "foreign", reason: fault.reason };
  });
  const usable = buckets.map((bucket) =>
    bucket.state === "blank" ? { ...bucket, state: "up" as const } : bucket,
  );
  const zones = diagnoseZones(usable, await baseCodeOf(config));
  const note = `The store does not open, and anyk serve would refuse: ${messageOf(error)}`;
  return { healthy: false, code: config.code, buckets, zones, note };
}

function examineAlone(config: BucketConfig): Promise<Finding> {
  const base = { name: config.name, zone: config.zone, conditionalWrites: false };
  async function look(bucket: Bucket, signal: AbortSignal): Promise<Finding> {
    await bucket.create({ signal });
    const marked = (await bucket.size(MARKER, { signal })) !== undefined;
    const { conditionalWrites, unfit } = await vetBucket(
      systemRuntime,
      bucket,
      { votes: config.votes ?? true },
      { signal },
    );
    return { ...base, state: marked ? "up" : "blank", conditionalWrites, reason: unfit };
  }
  return withDeadline(systemRuntime, DEADLINE_MS, async (signal) => {
    const bucket = rehearsed(await openBucket(config), parsePlace(config));
    return look(bucket, signal).finally(() => bucket.close());
  }).catch((error) => ({ ...base, state: "down", reason: messageOf(error) }));
}
