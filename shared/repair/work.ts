/** What every part of a repair or a scrub is given. */

import type { Call } from "../buckets/bucket.ts";
import { withDeadline } from "../concurrency.ts";
import { pause, type Runtime } from "../runtime.ts";
import type { Core } from "../store/core.ts";
import type { Scope } from "../store/quorum/scope.ts";
import { REQUEST_BYTES } from "./shards/plan.ts";

export { pause };

export interface Work extends Scope {
  readonly core: Core;
  /** When the scrub or sweep that it is part of began. */
  readonly startedMs?: number;
  /** How many objects' share of the requests in flight one object may use. @default 1 */
  readonly lanes?: number;
}

/** One call to one bucket, within the deadline for records. */
export function promptly<Answer>(
  { core, signal }: Work,
  ask: (call: Call) => Promise<Answer>,
): Promise<Answer> {
  const { runtime, timing } = core.cluster;
  return withDeadline(runtime, timing.recordDeadlineMs, (deadline) => ask({ signal: deadline }), signal);
}

/** Spaces traffic out evenly. A request counts as the bytes that it costs, so one rate bounds both. */
export function pacer(
  runtime: Runtime,
  bytesPerSecond: number,
  signal: AbortSignal | undefined,
): Pick<Work, "pace" | "owe"> {
  let freeAtMs = Number.NEGATIVE_INFINITY;
  function owe(requests: number, bytes = 0): void {
    const takesMs = (1000 * (bytes + requests * REQUEST_BYTES)) / bytesPerSecond;
    freeAtMs = Math.max(runtime.monotonicMs(), freeAtMs) + takesMs;
  }
  async function pace(requests: number, bytes = 0): Promise<void> {
    const waitMs = freeAtMs - runtime.monotonicMs();
    owe(requests, bytes);
    if (waitMs > 0) await pause(runtime, waitMs, signal);
  }
  return { pace, owe };
}

/** For reading indexes. */
export const readerOf = ({ core: { cluster, acquirer }, signal }: Work) => ({ cluster, acquirer, signal });
