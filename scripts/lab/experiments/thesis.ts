import { defineExperiment } from "./harness/experiment.ts";
import { countFlag } from "./harness/flags.ts";
import { bestKOfN } from "./thesis/best-k.ts";
import { firstArrival } from "./thesis/first-arrival.ts";
import { compareSchemes } from "./thesis/schemes.ts";

export const experiment = defineExperiment({
  summary:
    'Chapter 5 of Xu\'s "Highly Available Distributed Storage Systems": its model beside the real read path.',
  flags: { reads: countFlag("reads for each distribution; a point of Figure 5.5 gets a tenth", 2000, 20) },
  async run(report, { reads, seed }) {
    report.paragraph(
      "The read path is anyk's store and acquirer, on a virtual clock, over buckets in memory. A bucket " +
        "draws a time from the triangular distribution Tr[a, b] for each request, independently, and " +
        "sends its cells at that pace. Records, coding and the client's link take no time, as in the thesis.",
    );
    await compareSchemes(report, reads, seed);
    await firstArrival(report, reads, seed);
    await bestKOfN(report, Math.floor(reads / 10), seed);
  },
});
