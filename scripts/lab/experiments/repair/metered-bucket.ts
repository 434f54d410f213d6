import type { Bucket } from "../../../../shared/buckets/bucket.ts";
import { MemoryBucket } from "../../../../shared/buckets/memory.ts";
import { SHARDS } from "../../../../shared/store/format/names.ts";
import type { Wire } from "../latency/wire.ts";

export const newMeter = () => ({
  /** Of shards, with their checksums. A request that is cancelled counts in full. */
  downloadedBytes: 0,
  uploadedBytes: 0,
  shardGets: 0,
  /** Of any object; a HEAD costs as much as a GET. */
  gets: 0,
  puts: 0,
});

export type Meter = ReturnType<typeof newMeter>;

/** Counts what it is asked, and answers over the wire. */
export class MeteredBucket extends MemoryBucket {
  readonly #wire: Wire;
  readonly #meter: Meter;

  constructor(name: string, wire: Wire, meter: Meter) {
    super(name);
    this.#wire = wire;
    this.#meter = meter;
  }

  override async get(...[name, call]: Parameters<Bucket["get"]>) {
    this.#meter.gets++;
    await this.#carry(name, 0, call.signal);
    return super.get(name, call);
  }

  override async size(...[name, call]: Parameters<Bucket["size"]>) {
    this.#meter.gets++;
    await this.#carry(name, 0, call.signal);
    return super.size(name, call);
  }

  override async read(...[name, range, onChunk, call]: Parameters<Bucket["read"]>) {
    const bytes = this.objects.get(name)?.bytes.subarray(range.start, range.end);
    this.#meter.gets++;
    this.#meter.shardGets++;
    this.#meter.downloadedBytes += bytes?.length ?? 0;
    await this.#carry(name, bytes?.length ?? 0, call.signal, (start, end) => {
      if (bytes) onChunk(bytes.subarray(start, end));
    });
    return bytes !== undefined;
  }

  override async put(...[name, chunks, call]: Parameters<Bucket["put"]>) {
    const sizeBytes = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
    this.#meter.puts++;
    if (name.startsWith(SHARDS)) this.#meter.uploadedBytes += sizeBytes;
    await this.#carry(name, sizeBytes, call.signal);
    return super.put(name, chunks, call);
  }

  #carry(
    name: string,
    sizeBytes: number,
    signal: AbortSignal,
    receive?: (start: number, end: number) => void,
  ) {
    return new Promise<void>((resolve, reject) => {
      signal.throwIfAborted();
      const cancel = this.#wire.send(this.name, name, sizeBytes, (start, end) => {
        receive?.(start, end);
        if (end === sizeBytes) resolve();
      });
      signal.addEventListener("abort", () => {
        cancel();
        reject(signal.reason);
      });
    });
  }
}
