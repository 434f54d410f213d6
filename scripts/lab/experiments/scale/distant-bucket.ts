import type { Bucket } from "../../../../shared/buckets/bucket.ts";
import { MemoryBucket } from "../../../../shared/buckets/memory.ts";
import { at } from "../../../../shared/errors.ts";
import { compareUtf8 } from "../../../../shared/utf8-order.ts";
import { HOME, type Network, zoneOf } from "../regions/network.ts";

/** As AWS bills them: a HEAD is a GET, and a DELETE is free. `farBytes` cross between regions. */
export const newMeter = () => ({ gets: 0, puts: 0, lists: 0, deletes: 0, farBytes: 0 });
export type Meter = ReturnType<typeof newMeter>;

/** About what one name takes in S3's XML. */
const LISTED_BYTES = 300;
/** An assumption: a page of 1,000 names takes 100 ms longer than a GET. */
const MS_PER_LISTED_NAME = 0.1;

/** A memory bucket that lists a page without sorting all its names again. */
export class SortedBucket extends MemoryBucket {
  /** By the prefix's first character. */
  readonly #sorted = new Map<string, string[]>();

  override async put(...[name, chunks, call]: Parameters<Bucket["put"]>) {
    if (!this.objects.has(name)) this.#sorted.delete(name.charAt(0));
    return super.put(name, chunks, call);
  }

  override async delete(...[name, call]: Parameters<Bucket["delete"]>) {
    this.#sorted.delete(name.charAt(0));
    return super.delete(name, call);
  }

  override async list(...[query, call]: Parameters<Bucket["list"]>) {
    const { prefix, after = "", limit } = query;
    if (!prefix) return super.list(query, call);
    const first = prefix.charAt(0);
    const names =
      this.#sorted.get(first) ??
      [...this.objects.keys()].filter((name) => name.startsWith(first)).sort(compareUtf8);
    this.#sorted.set(first, names);
    let low = 0;
    for (let high = names.length; low < high; ) {
      const middle = (low + high) >> 1;
      const name = at(names, middle);
      if (compareUtf8(name, after) > 0 && compareUtf8(name, prefix) >= 0) high = middle;
      else low = middle + 1;
    }
    const page = new MemoryBucket(this.name);
    for (const name of names.slice(low, low + limit + 1)) {
      const object = this.objects.get(name);
      if (object) page.objects.set(name, object);
    }
    return page.list(query, call);
  }
}

/** The bucket as a process in the first of three regions sees it. */
export function distant(
  bucket: Bucket,
  network: Network,
  meter: Meter,
  wait: (delayMs: number) => Promise<void>,
): Bucket {
  const carry = <Answer>(
    kind: Exclude<keyof Meter, "farBytes">,
    serve: () => Promise<Answer>,
    bytesOf: (answer: Answer) => number = () => 0,
  ) =>
    network.carry(bucket.name, kind === "puts" || kind === "deletes", async () => {
      meter[kind]++;
      const answer = await serve();
      if (zoneOf(bucket.name) !== HOME) meter.farBytes += bytesOf(answer);
      return [answer, bytesOf(answer)];
    });
  return {
    name: bucket.name,
    zone: zoneOf(bucket.name),
    get: (name, call) =>
      carry(
        "gets",
        () => bucket.get(name, call),
        (found) => found?.bytes.length ?? 0,
      ),
    read(name, range, onChunk, call) {
      let bytes = 0;
      function count(chunk: Uint8Array) {
        bytes += chunk.length;
        onChunk(chunk);
      }
      return carry(
        "gets",
        () => bucket.read(name, range, count, call),
        () => bytes,
      );
    },
    size: (name, call) => carry("gets", () => bucket.size(name, call)),
    put: (name, chunks, call) =>
      carry(
        "puts",
        () => bucket.put(name, chunks, call),
        () => chunks.reduce((sum, { length }) => sum + length, 0),
      ),
    delete: (name, call) => carry("deletes", () => bucket.delete(name, call)),
    async list(query, call) {
      const page = await carry(
        "lists",
        () => bucket.list(query, call),
        ({ entries }) => LISTED_BYTES * entries.length,
      );
      await wait(MS_PER_LISTED_NAME * page.entries.length);
      return page;
    },
    create: (call) => bucket.create(call),
    close() {},
  };
}
