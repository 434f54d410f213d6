import { pipelined } from "../../concurrency.ts";
import type { Within } from "../../store/format/scrub.ts";
import type { Step } from "../progress.ts";
import type { Portion } from "../shards/portions.ts";
import type { Work } from "../work.ts";

/** With `rest`, the object has more portions. */
export type PortionStep = Step & { readonly rest?: string };

/**
 * Checks `width` objects at a time, in order. One of several portions has the whole width when its turn comes, and
 * gives a step for each, from which another run can resume.
 */
export async function* inPortions<Item extends { readonly name: string }>(
  items: Iterable<Item> | AsyncIterable<Item>,
  { work, width, within }: { work: Work; width: number; within: Within | undefined },
  check: (item: Item, work: Work, portion: Portion) => Promise<PortionStep>,
): AsyncGenerator<Step> {
  const begin = async (item: Item) => ({
    item,
    first: item.name === within?.name ? { rest: within.after } : await check(item, work, {}),
  });
  for await (const { item, first } of pipelined(items, width, begin)) {
    const { name } = item;
    let kinds = name === within?.name ? within.kinds : [];
    for (let current: PortionStep = first; ; ) {
      const { rest, findings: all = [], ...step } = current;
      const findings = all.filter(({ kind }) => !kinds.includes(kind));
      if (rest === undefined) {
        yield { ...step, findings, after: name };
        break;
      }
      kinds = [...kinds, ...findings.map(({ kind }) => kind)];
      // Where it has resumed is no progress.
      if (name !== within?.name || current !== first)
        yield { ...step, findings, within: { name, after: rest, kinds } };
      const wasIncomplete = kinds.some((kind) => kind !== "repaired");
      current = await check(item, { ...work, lanes: width }, { after: rest, wasIncomplete });
    }
  }
}
