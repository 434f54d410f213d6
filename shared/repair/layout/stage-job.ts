/** A stage of a change as a job of the same kind as a scrub, so that its ranges run side by side. */

import type { Layout } from "../../store/format/layout.ts";
import { PARTS, RECORD_PREFIXES, RECORDS } from "../../store/format/names.ts";
import type { Totals } from "../../store/format/scrub.ts";
import type { Step } from "../progress.ts";
import type { PassPlan, Plan } from "../ranges/job.ts";
import { pause, type Work } from "../work.ts";
import { endStage } from "./change.ts";
import { emptyFormerVoters, type StageTotals, visitAll } from "./stages.ts";
import { announce, currentLayout, Overtaken } from "./steps.ts";

export interface StageListeners {
  onWait?(waitMs: number): void;
  onProgress?(step: Partial<StageTotals>): void;
}

/** Waits until every process knows the layout of that number, does its stage, and takes the next step. */
export function stagePlanOf(number: number, { onWait, onProgress }: StageListeners = {}): Plan {
  let known: Layout | undefined;
  async function layoutOf(work: Work): Promise<Layout> {
    known ??= await currentLayout(work);
    if (known.number !== number) throw new Overtaken();
    return known;
  }
  const once = (act: (work: Work, layout: Layout) => Promise<void>): PassPlan => ({
    async *run(work) {
      await act(work, await layoutOf(work));
      yield {};
    },
  });
  const over = (prefix: string): PassPlan => ({
    splits: prefix,
    async *run(work, span) {
      const layout = await layoutOf(work);
      const holdsShards = prefix === RECORDS || prefix === PARTS;
      if (!layout.change || (layout.change.stage !== "copy-records" && !holdsShards)) return;
      for await (const step of visitAll(work, layout, namesOf(span.walk(work, prefix, "majority")))) {
        onProgress?.(step);
        yield stepOf(step);
      }
    },
  });
  const passes = {
    announce: once(async (work) => {
      const { waitMs } = await announce(work);
      onWait?.(waitMs);
      await pause(work.core.cluster.runtime, waitMs, work.signal);
    }),
    // Parts before objects, so that a part which is joined meanwhile is met as an object.
    ...Object.fromEntries(RECORD_PREFIXES.toSorted().map((prefix) => [`layout ${prefix}`, over(prefix)])),
    // It keeps no place, since what it has deleted stays deleted, so a run that ends inside it is not fruitless.
    "former-voters": { ...once(emptyFormerVoters), skip: async () => undefined },
  };
  return {
    passes,
    onDone: async (work, totals) => endStage(work, await layoutOf(work), stageTotalsOf(totals)),
  };
}

async function* namesOf(listed: AsyncIterable<{ name: string }>) {
  for await (const { name } of listed) yield name;
}

function stepOf(step: Partial<StageTotals> & { after: string }): Step {
  const { records = 0, shards = 0, bytes = 0, evacuated, failures = [], after } = step;
  const findings = failures.map((detail) => ({ kind: "degraded" as const, detail }));
  return { counts: { objects: records, shardsRebuilt: shards, bytes }, evacuated, findings, after };
}

function stageTotalsOf({ counts, findings, evacuated = 0 }: Totals): StageTotals {
  const { objects: records, shardsRebuilt: shards, bytes, degraded: failed } = counts;
  return {
    records,
    shards,
    bytes,
    evacuated,
    failed,
    failures: findings.slice(0, 10).map(({ detail }) => detail),
  };
}
