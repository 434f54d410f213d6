/** Counts what passes between a store and its buckets. */
import { setTimeout as sleep } from "node:timers/promises";
import type { Bucket } from "../../../../shared/buckets/bucket.ts";
import { SHARDS } from "../../../../shared/store/format/names.ts";
import { rerouted } from "../latency/rerouted.ts";

export interface Request {
  readonly zone: string;
  /** S3's two price classes. A listing is priced as a PUT, and a DELETE is free. */
  readonly kind: "put" | "get";
  readonly isShard: boolean;
  /** Of its body, or its answer's. */
  readonly bytes: number;
}

export class Meter {
  #requests: Request[] = [];

  /** The requests that the work makes, those that it does not wait for included. */
  async measure(work: () => Promise<unknown>): Promise<Request[]> {
    this.#requests = [];
    await work();
    await sleep(0);
    return this.#requests.splice(0);
  }

  on(bucket: Bucket): Bucket {
    const count = (kind: Request["kind"], name: string, bytes = 0) =>
      this.#requests.push({ zone: bucket.zone, kind, isShard: name.startsWith(SHARDS), bytes });
    return rerouted(bucket, {
      put(name, chunks, call) {
        count(
          "put",
          name,
          chunks.reduce((sum, { length }) => sum + length, 0),
        );
        return bucket.put(name, chunks, call);
      },
      list(query, call) {
        count("put", "");
        return bucket.list(query, call);
      },
      async get(name, call) {
        const found = await bucket.get(name, call);
        count("get", name, found === call.known ? 0 : found?.bytes.length);
        return found;
      },
      read(name, range, onChunk, call) {
        count("get", name, range.end - range.start);
        return bucket.read(name, range, onChunk, call);
      },
      size(name, call) {
        count("get", name);
        return bucket.size(name, call);
      },
    });
  }
}
