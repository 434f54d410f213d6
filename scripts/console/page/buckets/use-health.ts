import { useRef } from "preact/hooks";
import type { Health } from "../../../../shared/http/schemas/schemas.ts";
import { requestJson } from "../api/request.ts";
import { type Loaded, useLoad } from "../use-load.ts";

const PAUSE_MS = 2000;
const KEPT_POLLS = 60;

export type BucketHealth = Health["buckets"][number];

export interface WatchedHealth extends Health {
  /** The buckets as each of the latest polls found them, this one last. */
  readonly polls: readonly Health["buckets"][];
}

export function useHealth(): Loaded<WatchedHealth> {
  const polls = useRef<WatchedHealth["polls"]>([]);
  async function poll(signal: AbortSignal): Promise<WatchedHealth> {
    const health = await requestJson<Health>("GET", "/health", { signal, accept: 503 });
    polls.current = [...polls.current, health.buckets].slice(-KEPT_POLLS);
    return { ...health, polls: polls.current };
  }
  return useLoad(poll, [], () => PAUSE_MS);
}
