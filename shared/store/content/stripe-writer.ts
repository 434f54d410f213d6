import { crc32 } from "node:zlib";
import type { Call } from "../../buckets/bucket.ts";
import type { Code } from "../../coding/code.ts";
import { codedBytesOf, encode, encodeInPlace } from "../../coding/derive.ts";
import { withDeadline } from "../../concurrency.ts";
import { at } from "../../errors.ts";
import { shardName } from "../format/names.ts";
import type { Choice, Geometry } from "../format/record.ts";
import { type Owner, shardDigest, shardOf } from "../format/shard.ts";
import { BLOCK_BYTES, type Stripe, stripeBytesFor } from "../format/stripes.ts";
import { newWriteId } from "../format/version.ts";
import type { Cluster } from "../quorum/cluster.ts";
import type { Member } from "../quorum/member.ts";
import { giveBack } from "./buffer-pool.ts";
import { type Placement, place, shardsNeeded } from "./placement.ts";

export interface WriteJob {
  readonly code: Code;
  readonly choice?: Choice;
  readonly owner: Owner;
  /** After this, nothing may commit the shards. */
  readonly expiresMs: number;
  readonly signal?: AbortSignal;
  /** Hears that the body has ended, while its last stripes are still on their way. */
  onEnd?(): void;
  /** Whether the bytes are an encrypted segment. */
  readonly encrypted?: boolean;
  /** Awaited before any shard is sent. If it throws, none is. */
  beforeShards?(): Promise<void>;
}

/** One placement under one name, so that the shards of two attempts can never mix. */
interface Attempt extends Placement {
  readonly write: string;
  readonly layout: Geometry;
}

/** Stores the stripes of one body, several at a time, and moves to other buckets when too many fail. */
export class StripeWriter {
  /** Whether some stripe lacks a shard, or had to be placed provisionally. */
  missed = false;
  readonly #cluster: Cluster;
  readonly #job: WriteJob;
  readonly #failed = new Map<string, string>();
  #attempt: Promise<Attempt> | undefined;

  constructor(cluster: Cluster, job: WriteJob) {
    this.#cluster = cluster;
    this.#job = job;
  }

  /**
   * Stores the first `size` bytes of `space`, which the caller gives up. Resolves once the stripe would
   * survive one more lost bucket, and every healthy bucket has had its time.
   */
  async write(index: number, space: Uint8Array, size: number): Promise<Stripe> {
    // A bucket that was given up on may still be reading its shard from `space`, which then must not change.
    let inUse = false;
    // Each round rules out at least one more bucket, and `place` throws once a majority cannot be had.
    for (;;) {
      this.#attempt ??= this.#begin();
      const current = this.#attempt;
      const attempt = await current;
      const stripe = { write: attempt.write, index, size, layout: attempt.layout };
      const cells =
        inUse || space.length < codedBytesOf(attempt.code, size)
          ? encode(attempt.code, space.subarray(0, size))
          : encodeInPlace(attempt.code, space, size);
      const shards = attempt.members.map((_, column) =>
        shardOf(attempt.code, stripe, column, (cell) => at(cells, cell), this.#job.owner),
      );
      const { hasQuorum, faults } = await this.#store(attempt, stripe, shards);
      inUse ||= !hasQuorum || faults.length > 0;
      if (!inUse) giveBack(space);
      this.#job.signal?.throwIfAborted();
      this.missed ||= faults.length > 0 || attempt.provisional;
      if (hasQuorum) return { ...stripe, digests: shards.map(shardDigest).join("") };
      // Once these had failed the attempt was lost, and the rest may only have been cut short.
      const decisive = faults.slice(0, attempt.members.length - shardsNeeded(attempt.code) + 1);
      for (const { bucket, reason } of decisive) this.#failed.set(bucket, reason);
      if (this.#attempt === current) this.#attempt = undefined;
    }
  }

  async #begin(): Promise<Attempt> {
    const { code, choice, owner, expiresMs, encrypted } = this.#job;
    await this.#job.beforeShards?.();
    const placement = await place(this.#cluster, code, crc32(owner.key), this.#failed);
    const layout: Geometry = {
      code: placement.code.name,
      placement: placement.members.map(({ name }) => name),
      stripeBytes: stripeBytesFor(code, encrypted),
      blockBytes: BLOCK_BYTES,
      ...(placement.provisional && { provisional: true }),
      ...(choice && { choice }),
    };
    return { ...placement, layout, write: newWriteId(this.#cluster.runtime, expiresMs) };
  }

  #store({ code, members }: Attempt, stripe: Stripe, shards: readonly Uint8Array[][]) {
    const storeShard = async (member: Member, call: Call) => {
      const column = members.indexOf(member);
      const shard = at(shards, column);
      const name = shardName(stripe.write, stripe.index, column);
      await this.#whileAlive(member, call, member.putShard(name, shard, { ...call, leaveRoom: true }));
    };
    const deadlineMs = this.#cluster.timing.shardDeadlineMs;
    return this.#cluster.poll(storeShard, {
      among: members,
      need: shardsNeeded(code),
      deadlineMs,
      signal: this.#job.signal,
    }).closed;
  }

  /** A slow link deserves the long deadline, and a silent bucket does not. Its marker tells them apart. */
  #whileAlive(member: Member, call: Call, storing: Promise<unknown>): Promise<unknown> {
    const { runtime, timing } = this.#cluster;
    return new Promise((resolve, reject) => {
      const cancel = runtime.after(timing.lingerMs, () => {
        withDeadline(
          runtime,
          timing.recordDeadlineMs,
          (signal) => member.check({ signal }),
          call.signal,
        ).catch(reject);
      });
      storing.then(resolve, reject).finally(cancel);
    });
  }
}
