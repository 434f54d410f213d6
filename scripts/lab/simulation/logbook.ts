/** What the clients wrote and saw. A value is known by its ETag, which is worked out here and not by the store. */
import { createHash, hash } from "node:crypto";
import type { ByteRange } from "../../../shared/buckets/bucket.ts";
import { isLinearizable, type Operation, type Value } from "./history.ts";
import type { World } from "./world.ts";

export const KEYS = ["a", "b/c", "b/d"];

export interface Draft {
  readonly etag: string;
  readonly parts: readonly Buffer[];
}

export class Logbook {
  readonly #world: World;
  readonly #histories = new Map(KEYS.map((key) => [key, [] as Operation[]]));
  readonly #bodies = new Map<string, Buffer>();

  constructor(world: World) {
    this.#world = world;
  }

  /** New bytes: a single body, or the parts of an upload. */
  draft(sizes: readonly number[]): Draft {
    const parts = sizes.map((outputLength) =>
      createHash("shake128", { outputLength }).update(this.#world.runtime.uniqueId()).digest(),
    );
    const md5s = parts.map((part) => hash("md5", part)).join("");
    const etag = parts.length === 1 ? md5s : `${hash("md5", Buffer.from(md5s, "hex"))}-${parts.length}`;
    this.#bodies.set(etag, Buffer.concat(parts));
    return { etag, parts };
  }

  /** The write is on record from the start, since one that fails or dies may take effect all the same. */
  async write(key: string, value: Value, perform: () => Promise<unknown>): Promise<void> {
    const { runtime } = this.#world;
    const operation = { kind: "write" as const, value, startMs: runtime.monotonicMs(), endMs: Infinity };
    this.#histories.get(key)?.push(operation);
    this.#world.log(`writing ${key} = ${value}`);
    await perform();
    operation.endMs = runtime.monotonicMs();
    this.#world.count("writes", `${key} = ${value}`);
  }

  /** Notes a read that began at `startMs`, and ends now. */
  saw(key: string, value: Value, startMs: number): void {
    const endMs = this.#world.runtime.monotonicMs();
    this.#histories.get(key)?.push({ kind: "read", value, startMs, endMs });
    this.#world.count("reads", `${key} = ${value}, begun at ${startMs.toFixed(1)}`);
  }

  checkBytes(key: string, etag: string, range: ByteRange | undefined, bytes: Buffer): void {
    if (this.#bodies.get(etag)?.subarray(range?.start, range?.end).equals(bytes)) return;
    this.#world.violate(`a read of ${key} gave bytes that are not those of ${etag}`);
  }

  checkHistories(): void {
    for (const [key, history] of this.#histories) {
      if (!isLinearizable(history)) this.#world.violate(`the history of ${key} is not linearizable`);
    }
  }
}
