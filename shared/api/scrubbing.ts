/** What the routes of scrubs and recodes share. */

import { type ApiResponse, json } from "../http/message.ts";
import type { Scrub } from "../http/schemas/schemas.ts";
import { STALLED_MS } from "../repair/scrub/log.ts";
import type { ScrubRecord } from "../store/format/scrub.ts";
import type { Store } from "../store/store.ts";

export function scrubResponse(store: Store, record: ScrubRecord, status = 200): ApiResponse {
  const { id, settings, state, progress, startedMs, updatedMs, error } = record;
  const isStalled = state === "running" && store.core.cluster.runtime.nowMs() - updatedMs > STALLED_MS;
  const scrub: Scrub = {
    id,
    state: isStalled ? "stalled" : state,
    ...settings,
    started: new Date(startedMs).toISOString(),
    updated: new Date(updatedMs).toISOString(),
    pass: state === "done" ? undefined : progress.pass,
    counts: progress.counts,
    findings: progress.findings,
    error,
  };
  return json(scrub, status, { "cache-control": "no-store" });
}
