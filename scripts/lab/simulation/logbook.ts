/** What the clients wrote and saw. A value is known by its ETag, which is worked out here and not by the store. */
import { createHash, hash } from "node:crypto";
import type { ByteRange } from "../../../shared/buckets/bucket.ts";
import { ConditionFailed } from "../../../shared/store/conditions.ts";
import { isLinearizable, type Operation, type Value } from "./history.ts";
import type { World } from "./world.ts";

/** In some seeds this folder keeps versions. */
export const FOLDER = "b/";
export const KEYS = ["a", `${FOLDER}c`, `${FOLDER}d`];
/** In some runs these are written once, so that upkeep has enough keys to split among workers. */
export const BYSTANDERS = [..."efghijkl"];

export interface Draft {
  readonly etag: string;
  readonly parts: readonly Buffer[];
}

type Outcome = { readonly versionId?: string } | undefined;

/** One write, however often it is sent. It is on record from the start, since one that fails may take effect. */
export type Write = { -readonly [Field in keyof Operation]: Operation[Field] } & {
  readonly key: string;
  /** Of the version that it was told it has added. */
  versionId?: string;
  /** Whether someone has set out to remove that version, or has done so. */
  removal?: "begun" | "done";
};

export class Logbook {
  readonly writes: Write[] = [];
  readonly keys = [...KEYS];
  readonly #world: World;
  readonly #reads: (Operation & { readonly key: string })[] = [];
  readonly #bodies = new Map<string, Buffer>();
  readonly #lastKnown = new Map<string, Value>();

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

  /** What some client last wrote or saw. A condition that expects it holds more often than not. */
  lastKnown(key: string): Value {
    return this.#lastKnown.get(key) ?? null;
  }

  begin(key: string, value: Value, expected?: Value): Write {
    const startMs = this.#world.runtime.monotonicMs();
    const write: Write = { kind: "write", key, value, expected, startMs, endMs: Infinity };
    this.writes.push(write);
    this.#world.log(`writing ${key} = ${value}${expected === undefined ? "" : ` if ${expected}`}`);
    return write;
  }

  /** Notes how one sending of the write ends. A refusal is final, so none follows it. */
  async send(write: Write, perform: () => Promise<Outcome>): Promise<void> {
    const world = this.#world;
    const { key, value, expected } = write;
    if (write.kind === "refusal") return;
    try {
      const outcome = await perform();
      write.versionId ??= outcome?.versionId;
      if (write.endMs < Infinity) return world.count("repeated writes", `${key} = ${value}`);
      this.#lastKnown.set(key, value);
      world.count(expected === undefined ? "writes" : "conditional writes", `${key} = ${value}`);
    } catch (error) {
      if (!(error instanceof ConditionFailed)) throw error;
      if (write.endMs < Infinity)
        return world.violate(`a write of ${key} was acknowledged, and then refused`);
      write.kind = "refusal";
      world.count("refusals", `${key} = ${value}`);
    }
    write.endMs = world.runtime.monotonicMs();
  }

  /** Notes a read that began at `startMs`, and ends now. */
  saw(key: string, value: Value, startMs: number): void {
    this.#reads.push({ kind: "read", key, value, startMs, endMs: this.#world.runtime.monotonicMs() });
    this.#lastKnown.set(key, value);
    this.#world.count("reads", `${key} = ${value}, begun at ${startMs.toFixed(1)}`);
  }

  checkBytes(key: string, etag: Value, range: ByteRange | undefined, bytes: Buffer): void {
    const body = this.#bodies.get(etag ?? "");
    if (body?.subarray(range?.start, range?.end).equals(bytes)) return;
    this.#world.violate(`a read of ${key} gave bytes that are not those of ${etag}`);
  }

  checkHistories(): void {
    for (const key of this.keys) {
      const history = [...this.writes, ...this.#reads].filter((operation) => operation.key === key);
      if (!isLinearizable(history)) this.#world.violate(`the history of ${key} is not linearizable`);
    }
  }
}
