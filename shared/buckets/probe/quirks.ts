/** What a server does to plain names, which hold users' keys as they are. */
import { BadRequest, type Bucket, type Call } from "../bucket.ts";
import { allEnded, holdOwnNames, storeOwnName, withScratch } from "./scratch.ts";

export interface Quirk {
  /** Completes "a key with ...". */
  readonly trait: string;
  /** Whether a name has the trait. */
  affects(name: string): boolean;
  /** Names with the trait. None leads out of its own folder, whatever a server makes of it. */
  readonly samples: readonly string[];
  /** Whether a server may keep such a name where no listing tells what it was. */
  readonly misleads?: true;
}

/** Whether a name has this trait depends on the others in the bucket. */
export const NESTING: Quirk = {
  trait: 'another key as its folder, such as "a/b" beside "a"',
  affects: () => false,
  samples: ["a", "a/b"],
};

const matching = (pattern: RegExp) => (name: string) => pattern.test(name);

export const QUIRKS: readonly Quirk[] = [
  NESTING,
  {
    trait: "a slash at its start or two in a row",
    affects: matching(/\/\//),
    samples: ["a//b"],
    misleads: true,
  },
  { trait: "a slash at its end", affects: matching(/\/$/), samples: ["a/"] },
  {
    trait: '"." or ".." between slashes',
    affects: matching(/\/\.\.?(\/|$)/),
    samples: ["a/../b"],
    misleads: true,
  },
  { trait: "a backslash", affects: matching(/\\/), samples: ["a\\b"], misleads: true },
  {
    trait: "over 255 bytes between slashes",
    affects: (name) => name.split("/").some((segment) => Buffer.byteLength(segment) > 255),
    samples: ["x".repeat(256)],
  },
  {
    trait: 'a folder ".uploads"',
    affects: matching(/\/\.uploads\//),
    samples: [".uploads/a"],
    misleads: true,
  },
  {
    trait: 'a folder that ends in ".versions"',
    affects: matching(/\.versions\//),
    samples: ["a.versions/b"],
    misleads: true,
  },
  { trait: '"__XLDIR__" in it', affects: matching(/__XLDIR__/), samples: ["a__XLDIR__"], misleads: true },
];

export const mayGoAstray = (name: string) =>
  QUIRKS.some(({ misleads, affects }) => misleads && affects(name));

/** Those whose samples the server refuses, alters or does not list. Throws if the bucket does not work at all. */
export async function probeQuirks(bucket: Bucket, scratch: string, call: Call): Promise<Quirk[]> {
  function mishandles(quirk: Quirk, index: number): Promise<boolean> {
    const prefix = `${scratch}.plain-${index}/`;
    const names = quirk.samples.map((sample) => prefix + sample);
    return withScratch(bucket, names, call, async () => {
      try {
        for (const name of names) await storeOwnName(bucket, name, call);
        const { entries } = await bucket.list({ prefix, limit: 10 }, call);
        const isListed = entries.map(({ name }) => name).join() === names.join();
        return !isListed || !(await holdOwnNames(bucket, names, call));
      } catch (error) {
        if (!(error instanceof BadRequest)) throw error;
        await bucket.size(scratch, call); // An expired token makes every request a bad one.
        return true;
      }
    });
  }
  const verdicts = await allEnded(QUIRKS.map(mishandles));
  return QUIRKS.filter((_, index) => verdicts[index]);
}
