/** What the sweep's passes have in common. */
import { pipelined } from "../../concurrency.ts";
import { messageOf, unavailable } from "../../errors.ts";
import type { Member } from "../../store/quorum/member.ts";
import type { Step } from "../progress.ts";
import type { Work } from "../work.ts";
import { requireSoundClock } from "./grace.ts";

export const SWEEP_WIDTH = 16;

/** Judges several items at a time. One that cannot be judged is kept, and reported. */
export function judgeEach<Item extends { readonly name: string }>(
  work: Work,
  items: AsyncIterable<Item>,
  judge: (item: Item) => Promise<Step | undefined>,
  usageOf?: (item: Item) => Step["usage"],
): AsyncIterable<Step> {
  return pipelined(items, SWEEP_WIDTH, async (item): Promise<Step> => {
    await requireSoundClock(work);
    const step = await judge(item).catch((error: unknown): Step => {
      work.signal?.throwIfAborted();
      return { findings: [{ kind: "kept", detail: `${JSON.stringify(item.name)}: ${messageOf(error)}` }] };
    });
    return { ...step, usage: usageOf ? { ...step?.usage, ...usageOf(item) } : step?.usage, after: item.name };
  });
}

/** The only place where a sweep deletes anything but a note. */
export async function remove(
  work: Work,
  name: string,
  among: readonly Member[],
  tagAt: (member: Member) => string | undefined = () => undefined,
): Promise<void> {
  if (work.dryRun) return;
  await requireSoundClock(work);
  const { faults } = await work.core.cluster.poll(
    async (member, call) => {
      await member.admit(call);
      await member.bucket.delete(name, { ...call, ifTag: tagAt(member) });
    },
    { among, need: among.length, signal: work.signal },
  ).closed;
  if (faults.length > 0) throw unavailable("cannot delete it", faults);
}
