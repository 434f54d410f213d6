/** The doctor's findings straight from a config's buckets, also where no store would open on them. */

import type { Bucket } from "../../shared/buckets/bucket.ts";
import { loadCode } from "../../shared/codes/catalog.ts";
import { withDeadline } from "../../shared/concurrency.ts";
import { AnykError, messageOf } from "../../shared/errors.ts";
import type { Diagnosis } from "../../shared/http/schemas/schemas.ts";
import { systemRuntime } from "../../shared/runtime.ts";
import { loadConfig } from "../../shared/store/config.ts";
import { diagnoseZones } from "../../shared/store/diagnose.ts";
import { MARKER } from "../../shared/store/format/names.ts";
import { keysOf, openBucket } from "../../shared/store/open.ts";
import { type Part, vetBucket } from "../../shared/store/quorum/vet.ts";
import { Store } from "../../shared/store/store.ts";

const DEADLINE_MS = 15_000;

/** `note` says why there is no store to diagnose. */
export type Examination = Diagnosis & { readonly note?: string };
type Finding = Diagnosis["buckets"][number];

export async function examine(configPath: string): Promise<Examination> {
  const config = await loadConfig(configPath);
  const keys = await keysOf(config);
  const buckets = await Promise.all(config.buckets.map((bucket) => openBucket(bucket)));
  try {
    const findings = await Promise.all(
      buckets.map((bucket, index) =>
        examineBucket(bucket, { votes: config.buckets[index]?.votes ?? true, among: buckets }),
      ),
    );
    // Opening unmarked buckets would start a store on them, which is no job for a check.
    if (!findings.some(({ state }) => state === "up")) return await withoutStore(findings, config.code);
    return await Store.open({ keys, buckets, code: config.code }).then(
      (store) => store.diagnose({ censusMs: Number.POSITIVE_INFINITY }),
      (error) => refused(findings, config.code, error),
    );
  } finally {
    for (const bucket of buckets) bucket.close();
  }
}

function examineBucket(bucket: Bucket, part: Part): Promise<Finding> {
  const base = { name: bucket.name, zone: bucket.zone, conditionalWrites: false };
  const look = async (signal: AbortSignal): Promise<Finding> => {
    const marked = (await bucket.size(MARKER, { signal })) !== undefined;
    if (!marked && (await bucket.list({ prefix: "", limit: 1 }, { signal })).entries.length > 0) {
      return { ...base, state: "foreign", reason: "it holds objects, and no anyk marker" };
    }
    const { conditionalWrites, unfit } = await vetBucket(systemRuntime, bucket, part, { signal });
    return { ...base, state: marked ? "up" : "blank", conditionalWrites, reason: unfit };
  };
  return withDeadline(systemRuntime, DEADLINE_MS, look).catch((error) => ({
    ...base,
    state: "down",
    reason: messageOf(error),
  }));
}

async function withoutStore(buckets: Finding[], code: string): Promise<Examination> {
  const healthy = buckets.every(({ reason }) => reason === undefined);
  const planned = buckets.map((bucket) => ({ ...bucket, state: "up" as const }));
  const note = healthy
    ? "These buckets are ready. anyk serve will start a store on them."
    : "No store was found. anyk serve starts one on empty buckets, and makes any folders that are missing.";
  return { healthy, code, buckets, zones: diagnoseZones(planned, await loadCode(code)), note };
}

async function refused(findings: Finding[], code: string, error: unknown): Promise<Examination> {
  const faults = error instanceof AnykError && error.code === "invalid-config" ? error.faults : [];
  const buckets = findings.map((finding): Finding => {
    const fault = faults.find(({ bucket }) => bucket === finding.name);
    return fault ? { ...finding, state: "foreign", reason: fault.reason } : finding;
  });
  const note = `The store does not open: ${messageOf(error)}`;
  return { healthy: false, code, buckets, zones: diagnoseZones(buckets, await loadCode(code)), note };
}
