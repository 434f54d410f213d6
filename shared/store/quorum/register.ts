/**
 * Records, read and written by majority: the atomic register of Attiya, Bar-Noy and Dolev, "Sharing Memory
 * Robustly in Message-Passing Systems", with conditional PUTs in place of servers that compare versions.
 */
import { LRUCache } from "lru-cache";
import type { PutCall } from "../../buckets/bucket.ts";
import { seal, unseal } from "../format/envelope.ts";
import { timeOf } from "../format/version.ts";
import type { Cancellable } from "../types.ts";
import type { Cluster } from "./cluster.ts";
import {
  type Copy,
  fetchCopy,
  isBehind,
  isDamaged,
  newestOf,
  requireVote,
  type Sealed,
  spread,
} from "./copies.ts";
import type { Member } from "./member.ts";

/** A value of null is a tombstone. */
export interface Versioned<Value> {
  readonly version: string;
  readonly value: Value | null;
}

type Known<Value> = Versioned<Value> & Sealed;

export interface ReadOptions<Value> extends Cancellable {
  /** Hears of each newer version as soon as it is seen, which is before a majority has confirmed it. */
  onGuess?(guess: Versioned<Value>): void;
  /** Hears of a copy that is damaged, or has stayed behind. */
  onDamage?(): void;
}

/** What the first round learnt. */
interface Observation<Value> {
  readonly latest: Known<Value> | undefined;
  /** Whether a majority is known to hold `latest`. */
  readonly settled: boolean;
  /** Every member's copy, including those still on their way. */
  readonly copies: ReadonlyMap<Member, Promise<Copy>>;
}

const CACHE_BYTES = 8 * 1024 * 1024;
const CACHE_ENTRY_OVERHEAD_BYTES = 512;

export class Register<Value> {
  readonly cluster: Cluster;
  /** Only ever a guess: every read still asks a majority. */
  readonly #cache = new LRUCache<string, Known<Value>>({
    maxSize: CACHE_BYTES,
    sizeCalculation: ({ bytes }) => bytes.length + CACHE_ENTRY_OVERHEAD_BYTES,
  });

  constructor(cluster: Cluster) {
    this.cluster = cluster;
  }

  /** The current version; undefined if the name was never written. */
  async read(name: string, options: ReadOptions<Value> = {}): Promise<Versioned<Value> | undefined> {
    const seen = await this.#observe(name, options);
    await this.#writeBack(name, seen);
    return seen.latest;
  }

  /**
   * Stores what `change` makes of the latest version, which must be a later one; undefined changes nothing.
   * This is no compare-and-swap: of two concurrent updates, the later version wins.
   * Resolves to whether some bucket missed the write. After an error, the write may yet take effect.
   */
  async update(
    name: string,
    change: (latest: Versioned<Value> | undefined) => Versioned<Value> | undefined,
    { signal, leaveRoom }: Cancellable & Pick<PutCall, "leaveRoom"> = {},
  ): Promise<{ missed: boolean }> {
    const seen = await this.#observe(name, { signal });
    const next = change(seen.latest);
    if (!next) {
      await this.#writeBack(name, seen);
      return { missed: false };
    }
    const known = { ...next, bytes: seal(name, next.version, next.value) };
    const tally = await this.#spread(name, known, seen, leaveRoom).closed;
    this.cluster.majorityIn(tally, "commit the write, which may yet take effect");
    this.#cache.set(name, known);
    return { missed: tally.faults.length > 0 };
  }

  /** The value in a copy. */
  open(sealed: Sealed): Known<Value> {
    return { ...sealed, value: unseal(sealed.bytes) as Value | null };
  }

  async #observe(
    name: string,
    { signal, onGuess, onDamage }: ReadOptions<Value>,
  ): Promise<Observation<Value>> {
    signal?.throwIfAborted();
    const cached = this.#cache.get(name);
    const copies = new Map<Member, Promise<Copy>>();
    let guess = cached;
    let guessing = true;

    const { decided, closed } = this.cluster.poll(async (member, call) => {
      const fetching = fetchCopy(member, name, call, cached);
      copies.set(member, fetching);
      const copy = await fetching;
      if (isDamaged(copy)) onDamage?.();
      if (guessing && copy.sealed && copy.sealed.version > (guess?.version ?? "")) {
        guess = this.open(copy.sealed);
        onGuess?.(guess);
      }
      return requireVote(copy);
    });
    if (cached) onGuess?.(cached);
    const tally = await decided;
    guessing = false;
    signal?.throwIfAborted();

    const votes = [...this.cluster.majorityIn(tally, "read the record").values()];
    const newest = newestOf(votes);
    if (!newest) {
      this.#cache.delete(name);
      return { latest: undefined, settled: true, copies };
    }
    const latest = guess?.version === newest.version ? guess : this.open(newest);
    if (latest !== cached) this.#cache.set(name, latest);
    const behind = (copy: Copy) => isBehind(copy, latest.version);
    if (onDamage && this.#hasHadTimeToSpread(latest.version)) {
      closed.then(({ answers }) => {
        if ([...answers.values()].some(behind)) onDamage();
      });
    }
    return { latest, settled: !votes.some(behind), copies };
  }

  /** Nobody may act on a version until a majority holds it, or a later read could return an older one. */
  async #writeBack(name: string, seen: Observation<Value>): Promise<void> {
    if (!seen.latest || seen.settled) return;
    this.cluster.majorityIn(await this.#spread(name, seen.latest, seen).decided, "confirm the record");
  }

  #spread(name: string, to: Sealed, { copies }: Observation<Value>, leaveRoom?: boolean) {
    const lastRead = (member: Member) => copies.get(member);
    return spread(this.cluster, name, to, { lastRead, votersOnly: true, leaveRoom });
  }

  #hasHadTimeToSpread(version: string): boolean {
    const { runtime, timing } = this.cluster;
    return runtime.nowMs() - timeOf(version) > timing.recordDeadlineMs;
  }
}
