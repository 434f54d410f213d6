/** Edits the store's source as it loads, so that the store needs no settings that only the simulation uses. */
import { readFileSync } from "node:fs";
import { registerHooks } from "node:module";
import { assert } from "../../../shared/errors.ts";

/** A file under shared/, text that stands in it once, and what takes its place. */
export type Cut = readonly [file: string, from: string, to: string];

export const STRIPE_BYTES = 1024;

/** Several stripes cost kilobytes, a few keys make several ranges and pages, and an upgrade is quick. */
export const SMALL_SCALE: readonly Cut[] = [
  ["store/format/stripes.ts", " STRIPE_BYTES = 4 * 1024 * 1024", ` STRIPE_BYTES = ${STRIPE_BYTES}`],
  ["store/format/segments.ts", "CHUNK_BYTES = 64 * 1024", `CHUNK_BYTES = ${STRIPE_BYTES / 2}`],
  ["store/format/record.ts", "MAX_INLINE_BYTES = 16 * 1024", `MAX_INLINE_BYTES = ${STRIPE_BYTES / 4}`],
  ["repair/layout/upgrade.ts", "UPGRADE_WAIT_MS = 80_000", "UPGRADE_WAIT_MS = 4000"],
  ["store/catalog/listed-records.ts", "FEW = 8", "FEW = 0"],
  ["repair/scrub/pages.ts", "PAGE_NAMES = 1000", "PAGE_NAMES = 2"],
  ["concurrency.ts", "underWay.length >= width", "underWay.length >= (width > 4 ? 3 : width)"],
  ["repair/ranges/cut.ts", "MIN_NAMES = 64", "MIN_NAMES = 2"],
  ["repair/ranges/worker.ts", "MIN_CHECKPOINT_MS = 500", "MIN_CHECKPOINT_MS = 150"],
  ["repair/ranges/worker.ts", "Math.max(10_000,", "Math.max(1000,"],
];

const urlOf = (file: string) => new URL(`../../../shared/${file}`, import.meta.url);

/** Whether the cut still finds its text, and only once. */
export const fits = ([file, from]: Cut) => readFileSync(urlOf(file), "utf8").split(from).length === 2;

/** Call it before the store is imported. It lasts for the life of this thread. */
export function editSource(cuts: readonly Cut[]): void {
  for (const cut of cuts) assert(fits(cut), `shared/${cut[0]} must hold \`${cut[1]}\` once`);
  registerHooks({
    load(url, context, nextLoad) {
      const loaded = nextLoad(url, context);
      const here = cuts.filter(([file]) => urlOf(file).href === url);
      if (here.length === 0) return loaded;
      const text = Buffer.from(loaded.source as Uint8Array).toString();
      return { ...loaded, source: here.reduce((source, [, from, to]) => source.replace(from, to), text) };
    },
  });
}
