/** Takes from a bucket what must never count again. */
import type { Bucket, Call } from "../../buckets/bucket.ts";
import { withDeadline } from "../../concurrency.ts";
import { LIMITS } from "../../limits.ts";
import type { Scope } from "./scope.ts";

const DELETE_WIDTH = 16;

export interface Discarding {
  readonly prefix: string;
  /** Throws if the deletes must stop. Each is done within a deadline for records of a call that did not. */
  requireLeave(call: Call): Promise<void>;
}

/** Deletes every name under the prefix. It lists from the start each time, as some servers hide one name behind another. */
export async function discard(scope: Scope, bucket: Bucket, { prefix, requireLeave }: Discarding) {
  const { runtime, timing } = scope.core.cluster;
  const promptly = <Answer>(ask: (call: Call) => Promise<Answer>) =>
    withDeadline(runtime, timing.recordDeadlineMs, (signal) => ask({ signal }), scope.signal);
  for (let deleted: string | undefined; ; ) {
    const { entries } = await promptly((call) => bucket.list({ prefix, limit: LIMITS.listEntries }, call));
    const names = entries.map(({ name }) => name);
    if (names.length === 0) return;
    if (names.join("\n") === deleted) throw new Error(`it does not delete ${JSON.stringify(names[0])}`);
    deleted = names.join("\n");
    for (let start = 0; start < names.length; start += DELETE_WIDTH) {
      await scope.pace?.(DELETE_WIDTH);
      await promptly(async (call) => {
        await requireLeave(call);
        await Promise.all(names.slice(start, start + DELETE_WIDTH).map((name) => bucket.delete(name, call)));
      });
    }
  }
}
