/** The object that is read. */
import { createCipheriv } from "node:crypto";
import { withDeadline } from "../../../../shared/concurrency.ts";
import { assert, at } from "../../../../shared/errors.ts";
import type { Runtime } from "../../../../shared/runtime.ts";
import { PROBES } from "../../../../shared/store/format/names.ts";
import { Store } from "../../../../shared/store/store.ts";
import type { Site } from "./site.ts";

export const SIZE_NAMES = ["64KiB", "1MiB", "8MiB"] as const;
export type SizeName = (typeof SIZE_NAMES)[number];
const SIZE_BYTES = { "4KiB": 2 ** 12, "64KiB": 2 ** 16, "1MiB": 2 ** 20, "8MiB": 2 ** 23 };

export const DEADLINE_MS = 60_000;

export class Specimen {
  /** Nobody else's. */
  readonly key: string;
  /** Of the plain copy, in the first bucket. */
  readonly name: string;
  readonly bytes: Buffer;

  constructor(size: keyof typeof SIZE_BYTES, runtime: Runtime) {
    this.key = `anyk-latency-${runtime.uniqueId()}`;
    this.name = PROBES + this.key;
    const noise = createCipheriv("aes-128-ctr", Buffer.alloc(16), Buffer.alloc(16));
    this.bytes = noise.update(Buffer.alloc(SIZE_BYTES[size]));
  }

  /** Gives a function that must be told these bytes, in order, and one to call after the last. */
  expect(start = 0, end = this.bytes.length) {
    let position = start;
    return {
      chunk: (chunk: Uint8Array) => {
        assert(
          this.bytes.subarray(position, position + chunk.length).equals(chunk),
          "a read gave wrong bytes",
        );
        position += chunk.length;
      },
      end: () => assert(position === end, "a read ended in the wrong place"),
    };
  }
}

/** Stores an object, both coded and plain, for as long as `use` takes. */
export async function withSpecimen<T>(
  site: Site,
  size: SizeName,
  use: (specimen: Specimen) => Promise<T>,
): Promise<T> {
  const { runtime, code } = site;
  const specimen = new Specimen(size, runtime);
  const { buckets } = await site.connect();
  const store = await Store.open({ buckets, code, runtime });
  const home = at(buckets, 0);
  try {
    await store.put(specimen.key, specimen.bytes);
    await withDeadline(runtime, DEADLINE_MS, (signal) =>
      home.put(specimen.name, [specimen.bytes], { signal }),
    );
    return await use(specimen);
  } finally {
    await store.delete(specimen.key);
    await withDeadline(runtime, DEADLINE_MS, (signal) => home.delete(specimen.name, { signal }));
    store.close();
  }
}
