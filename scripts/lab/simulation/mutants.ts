/** Stores with one safeguard cut out, to show that the simulation can fail. The cut is made as the source loads. */
import { registerHooks } from "node:module";
import { assert } from "../../../shared/errors.ts";

interface Cut {
  readonly file: string;
  readonly from: string;
  readonly to: string;
}

export const MUTANTS = {
  /** A read returns a version that only a minority holds. */
  "no-write-back": {
    file: "shared/store/quorum/settle.ts",
    from: "if (seen.isSettled) return seen;",
    to: "return seen;",
  },
  /** A sweep deletes a shard as soon as no record points to it. */
  "no-grace": { file: "shared/repair/sweep/decide.ts", from: "grace.isOver && hasExpired && ", to: "" },
  /** A write is acknowledged as soon as its shards decode. */
  "no-spare-shard": {
    file: "shared/store/content/placement.ts",
    from: "code.tolerance + 1",
    to: "code.tolerance",
  },
  /** A read trusts the checksums of blocks alone. */
  "no-stripe-checksum": {
    file: "shared/store/content/read-content.ts",
    from: "isWhole && !passesCrc(stripe, chunks)",
    to: "false",
  },
  /** A shard that cannot be read is taken for a bucket that is down. */
  "no-unreadable-shards": {
    file: "shared/repair/shards/placed-stripe.ts",
    from: "working.add(member);",
    to: "",
  },
  /** Each machine goes by its own clock. */
  "no-bucket-clocks": {
    file: "shared/store/clock.ts",
    from: "buckets.filter((bucket) => bucket.time)",
    to: "[]",
  },
} satisfies Record<string, Cut>;

export type Mutant = keyof typeof MUTANTS;

/** Call it before the store is imported. It lasts for the life of this thread. */
export function mutate(mutant: Mutant): void {
  const { file, from, to } = MUTANTS[mutant];
  const target = new URL(`../../../${file}`, import.meta.url).href;
  registerHooks({
    load(url, context, nextLoad) {
      const loaded = nextLoad(url, context);
      if (url !== target) return loaded;
      const source = Buffer.from(loaded.source as Uint8Array).toString();
      assert(source.split(from).length === 2, `${file} must hold \`${from}\` once, for ${mutant} to cut it`);
      return { ...loaded, source: source.replace(from, to) };
    },
  });
}
