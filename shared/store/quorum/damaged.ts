import { withDeadline } from "../../concurrency.ts";
import { pause } from "../../runtime.ts";
import type { Copy } from "./copy.ts";
import type { Member } from "./member.ts";
import type { Scope } from "./scope.ts";

/**
 * A damaged copy has forgotten what it acknowledged, and a round may still be counting on that. Its replacement
 * votes at once, so it must be made from copies that were read after that round's end. This waits until a deadline
 * has passed since each was written. It resolves to whether the others, read at `readMs`, must be read again.
 */
export async function outwaitRounds(
  { core: { cluster }, signal }: Scope,
  name: string,
  damaged: readonly (readonly [Member, Copy])[],
  readMs: number,
): Promise<boolean> {
  const { runtime, timing } = cluster;
  async function writtenMsOf({ bucket }: Member): Promise<number> {
    const list = (deadline: AbortSignal) => bucket.list({ prefix: name, limit: 1 }, { signal: deadline });
    const page = await withDeadline(runtime, timing.recordDeadlineMs, list, signal).catch(() => undefined);
    const entry = page?.entries.find((each) => each.name === name);
    // The bucket's clock may be a little behind.
    return Math.min(readMs, (entry?.modifiedMs ?? readMs) + timing.recheckMs);
  }
  const writtenMs = Math.max(...(await Promise.all(damaged.map(([member]) => writtenMsOf(member)))));
  const waitMs = writtenMs + timing.recordDeadlineMs - readMs;
  if (waitMs <= 0) return false;
  await pause(runtime, waitMs, signal);
  return true;
}
