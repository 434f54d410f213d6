import { execFileSync } from "node:child_process";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { assert } from "../../../shared/errors.ts";
import { DEFAULT_WORKERS } from "../../../shared/repair/ranges/job.ts";
import type { ListQuery } from "../../../shared/store/types.ts";
import type { Order, Outcome } from "./catalog/scrub-once.ts";
import { DELAYS_MS, type Site, type Visit, visit } from "./catalog/site.ts";
import { damage, file, PER_FOLDER, stock, stockDeleted } from "./catalog/stock.ts";
import { defineExperiment } from "./harness/experiment.ts";
import { countFlag } from "./harness/flags.ts";
import { judged } from "./latency/targets.ts";

/** A scrub makes about 27 LISTs for each 1,000 objects, so this gives stores of all sizes 55 samples of memory. */
const OBJECTS_PER_SAMPLED_LIST = 2000;
/** Each sample takes a full collection, which would be most of a small store's run. */
const LEAST_LISTS_PER_SAMPLE = 10;
/** Without the second, dead buffers would still count after a collection. */
const V8_FLAGS = ["--expose-gc", "--no-concurrent-array-buffer-sweeping"];

export const experiment = defineExperiment({
  summary: "The requests of listings and shallow scrubs, and a scrub's memory as the store grows",
  flags: {
    objects: countFlag("in the smaller store", 20_000),
    growth: countFlag("how many times as many are in the larger", 10),
    deleted: countFlag("the run of deleted keys that a listing must pass", 10_000),
  },
  async run(report, { objects, growth, deleted, seed }) {
    report.paragraph(
      `Objects of one stripe in b:6, ${PER_FOLDER} to a folder, in six buckets of which five vote. Each row is a new ` +
        `process, and its requests are counted at the buckets. The clock is virtual: a GET takes ${DELAYS_MS.get} ms, ` +
        `a PUT ${DELAYS_MS.put} and a LIST ${DELAYS_MS.list}, and computing takes no time. Live memory is the most ` +
        "that a full collection left of the heap and of buffers.",
    );
    const listings = await listStores(objects, deleted, seed);
    report.table("listings", "Listings", listings);
    const few = await scrubStoreOf(objects, seed, "scrub");
    const many = await scrubStoreOf(growth * objects, seed, "pages");
    report.table("scrubs", "Shallow scrubs", [...few.rows, ...many.rows]);
    report.table("targets", "Targets", [
      judged("requests to list a page", listings[0]?.["with pages"] ?? Number.NaN, 25),
      judged("requests for an unchanged object, few", few.unchanged["an object"], 0.2),
      judged("requests for an unchanged object, many", many.unchanged["an object"], 0.2),
      judged(
        "a worker's live memory, many / few",
        many.unchanged["live MiB"] / few.unchanged["live MiB"],
        1.25,
      ),
    ]);
  },
});

/** `next` gives the terms of each visit to a new store. */
async function withStore<Result>(seed: number, act: (next: () => Visit) => Promise<Result>): Promise<Result> {
  const folder = await mkdtemp(join(tmpdir(), "anyk-catalog-"));
  let day = 0;
  try {
    return await act(() => ({ folder, seed, day: day++ }));
  } finally {
    await rm(folder, { recursive: true });
  }
}

function scrubIn(order: Order): Outcome {
  const args = [...V8_FLAGS, join(import.meta.dirname, "catalog/scrub-once.ts"), JSON.stringify(order)];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: "utf8" }));
}

/** Its first pages come from a whole scrub, or sooner from the one pass that stores them. */
function scrubStoreOf(objects: number, seed: number, filedBy: "scrub" | "pages") {
  return withStore(seed, async (next) => {
    function scrub(what: string, workers: number, damaged = 0) {
      const sampleEvery = Math.max(LEAST_LISTS_PER_SAMPLE, Math.ceil(objects / OBJECTS_PER_SAMPLED_LIST));
      const { counts, requests, lists, seconds, liveMib } = scrubIn({ ...next(), workers, sampleEvery });
      const isExact = counts.objects === objects && counts.repaired === damaged;
      assert(
        isExact && counts.degraded + counts.unrepairable + counts.kept === 0,
        "the scrub must miss nothing",
      );
      const cost = { requests, "an object": requests / objects, LISTs: lists, seconds, "live MiB": liveMib };
      return { objects, store: what, workers, repaired: counts.repaired, ...cost };
    }
    await visit(next(), (site) => stock(site, objects));
    const first = filedBy === "scrub" ? [scrub("never scrubbed", 1)] : [];
    if (filedBy === "pages") await visit(next(), file);
    const unchanged = scrub("unchanged", 1);
    const { damaged } = await visit(next(), (site) => damage(site, objects));
    return { unchanged, rows: [...first, unchanged, scrub("damaged", DEFAULT_WORKERS, damaged)] };
  });
}

async function listStores(objects: number, deleted: number, seed: number) {
  const folders = Math.ceil(objects / PER_FOLDER);
  const page = Math.min(objects, 1000);
  return [
    ...(await listStore(seed, (site) => stock(site, objects), [
      ["a page of keys", {}, page],
      [`${folders} folders, by delimiter`, { delimiter: "/" }, folders],
    ])),
    ...(await listStore(seed, (site) => stockDeleted(site, deleted), [
      [`past ${deleted} deleted keys`, {}, 1],
    ])),
  ];
}

type Listing = readonly [name: string, query: ListQuery, entries: number];

function listStore(seed: number, fill: (site: Site) => Promise<void>, listings: readonly Listing[]) {
  return withStore(seed, async (next) => {
    async function list([name, query, entries]: Listing) {
      const { objects, prefixes, requests } = await visit(next(), ({ store }) => store.list(query));
      assert(objects.length + prefixes.length === entries, `${name}: the listing must be whole`);
      return requests;
    }
    await visit(next(), fill);
    const before: number[] = [];
    for (const listing of listings) before.push(await list(listing));
    await visit(next(), file);
    const rows = [];
    for (const [i, listing] of listings.entries())
      rows.push({ listing: listing[0], "without pages": before[i], "with pages": await list(listing) });
    return rows;
  });
}
