import { MAX_WORKERS } from "../../../shared/repair/ranges/job.ts";
import { STANDARD } from "./cost/prices.ts";
import { defineExperiment } from "./harness/experiment.ts";
import { countFlag, listFlag } from "./harness/flags.ts";
import type { Row } from "./harness/table.ts";
import { type Outcome, stockedSite } from "./scale/trial.ts";

const BILLION = 1e9;
const GIB = 2 ** 30;
/** 1769 MiB on arm64. */
const FUNCTION_SECOND = (1769 / 1024) * 0.0000133334;
const BETWEEN_REGIONS = 0.02 / GIB;

const dollarsOf = ({ gets, puts, lists, farBytes, workerSeconds }: Outcome) => ({
  requests: (gets * STANDARD.get + (puts + lists) * STANDARD.put) / 1000,
  transfer: farBytes * BETWEEN_REGIONS,
  Lambda: workerSeconds * FUNCTION_SECOND,
});

export const experiment = defineExperiment({
  summary: "How much sooner a scrub ends with several workers, and what one of a billion objects would take",
  flags: {
    objects: countFlag("in the store, each of one stripe", 20_000),
    scrubs: listFlag(
      "to run in turn on one store; a shallow one is cheap after any other",
      ["shallow", "deep"],
      ["shallow", "shallow", "deep"],
    ),
    workers: countFlag("to compare with one", 8, 2),
  },
  async run(report, { objects, scrubs, workers, seed }) {
    const copy = await stockedSite(objects, seed);
    const [alone, together] = [copy(), copy()];
    const measured: Row[] = [];
    const projected: Row[] = [];
    for (const [i, depth] of scrubs.entries()) {
      const settings = { deep: depth === "deep" };
      const scrub = settings.deep ? depth : `${depth}, ${i === 0 ? "first" : "later"}`;
      const [one, many] = [await alone(1, settings), await together(workers, settings)];
      const requestsOf = ({ gets, puts, lists, deletes }: Outcome) =>
        (gets + puts + lists + deletes) / objects;
      measured.push({
        scrub,
        "s, 1 worker": one.seconds,
        [`s, ${workers} workers`]: many.seconds,
        "speed-up": one.seconds / many.seconds,
        "requests an object, 1": requestsOf(one),
        [`the same, ${workers}`]: requestsOf(many),
      });
      // One worker's, since what it takes to start and split a job does not grow with the store.
      const hours = ((one.seconds / objects) * BILLION) / 3600;
      const dollars = Object.entries(dollarsOf(one)).map(([what, each]) => [
        `$ ${what}`,
        Math.round((each / objects) * BILLION),
      ]);
      projected.push({
        scrub,
        [`hours, ${workers} workers`]: hours / workers,
        [`hours, ${MAX_WORKERS}`]: hours / MAX_WORKERS,
        ...Object.fromEntries(dollars),
      });
    }
    report.table("measured", `Scrubs of ${objects} objects in three regions`, measured);
    report.table(
      "projected",
      "A billion objects, from one worker's figures, if none waits for another",
      projected,
    );
  },
});
