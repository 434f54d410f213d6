/** The records of one kind: linearizable reads, plain writes and swaps. docs/design.md describes the protocol. */
import { LRUCache } from "lru-cache";
import type { PutCall } from "../../buckets/bucket.ts";
import { type Envelope, encodeValue, type Sealed } from "../format/envelope.ts";
import { asFirst, NO_VERSION, nextVersion, timeOf } from "../format/version.ts";
import type { Cancellable } from "../types.ts";
import { newestIn, type Summary } from "./acceptor.ts";
import { prepare } from "./ballot.ts";
import type { Cluster } from "./cluster.ts";
import { Contest } from "./contest.ts";
import { Copies, type Observer, type Round } from "./copies.ts";
import { type Copy, isBehind } from "./copy.ts";
import { readToOverwrite, writePlain } from "./plain-write.ts";
import { RecordCache, type Versioned } from "./record-cache.ts";
import { settle } from "./settle.ts";
import { type Change, type Opening, Swap, type SwapOptions, type Swapped } from "./swap.ts";
import { Turns } from "./turns.ts";

export type { Versioned };

export interface ReadOptions<Value> extends Cancellable {
  /** Hears of each newer version as soon as it is seen, which is before a quorum has confirmed it. */
  onGuess?(guess: Versioned<Value>): void;
  /** Hears of a copy that is damaged, or has stayed behind. */
  onDamage?(): void;
}

export interface WriteOptions extends Cancellable, Pick<PutCall, "leaveRoom"> {
  /** What `lookAhead` gave for this write. */
  readonly ahead?: Ahead;
  /** Hears that some voter missed the write. That may be after the write has resolved. */
  onDamage?(): void;
}

/** The first rounds of a write, made while its shards were on their way. */
export interface Ahead {
  readonly copies: Copies;
  readonly startMs: number;
  readonly opening: Promise<Opening>;
}

/** Gives the version to store, which must be a later one, or undefined for none. `fresh` is one for a new write. */
type Update<Value> = (latest: Versioned<Value> | undefined, fresh: string) => Versioned<Value> | undefined;

interface Pending<Value> extends WriteOptions {
  readonly update: Update<Value>;
  /** Whether it would replace a record that is damaged beyond reading. */
  readonly isBlind: boolean;
  resolve(): void;
  reject(error: unknown): void;
}

interface KnownTombstone {
  readonly version: string;
  /** Of its bytes, and what listings have said of the copies that hold just those. */
  readonly digest: string;
  readonly marks: readonly string[];
}

const TOMBSTONES_BYTES = 16 * 1024 * 1024;
const TOMBSTONE_OVERHEAD_BYTES = 256;

export class Register<Value> {
  readonly cluster: Cluster;
  /** Those that listings have read, so that the next, which sees the same marks, need not read them again. */
  readonly tombstones = new LRUCache<string, KnownTombstone>({
    maxSize: TOMBSTONES_BYTES,
    sizeCalculation: ({ marks }, name) => name.length + marks.join().length + TOMBSTONE_OVERHEAD_BYTES,
  });
  readonly #cache = new RecordCache<Value>();
  readonly #plainWrites = new Turns<Pending<Value>>((...turn) => this.#writeTogether(...turn));
  readonly #swaps = new Turns<(hasWaited: boolean) => Promise<void>>(async (_, swaps, hasWaited) => {
    for (const swap of swaps) await swap(hasWaited);
  });

  constructor(cluster: Cluster) {
    this.cluster = cluster;
  }

  /** The current version; undefined if the name was never written. */
  async read(name: string, options: ReadOptions<Value> = {}): Promise<Versioned<Value> | undefined> {
    const { signal, onGuess, onDamage } = options;
    signal?.throwIfAborted();
    let guess = onGuess && this.#cache.guess(name);
    let isGuessing = onGuess !== undefined;
    const guessFrom = (envelope: Envelope) => {
      const newest = newestIn(envelope);
      if (!isGuessing || newest.version <= (guess?.version ?? NO_VERSION)) return;
      guess = this.open(name, newest);
      onGuess?.(guess);
    };
    const onCopy = ({ state, envelope }: Copy) => (state === "damaged" ? onDamage?.() : guessFrom(envelope));
    const copies = this.#copies(name, onCopy, guessFrom);
    const reading = copies.read().finally(() => {
      isGuessing = false;
    });
    if (guess) onGuess?.(guess);
    const seen = await reading;
    signal?.throwIfAborted();
    if (onDamage) this.#watchForStragglers(seen, onDamage);
    return this.#latestOf(name, await settle(copies, seen));
  }

  /**
   * Begins a write whose value is not yet at hand. For a swap, `admits` says whether it would go ahead on that
   * value. Nothing comes of this unless the write follows.
   */
  lookAhead(name: string, admits?: (current: Value | null) => boolean): Ahead | undefined {
    if (this.#plainWrites.isBusy(name) || this.#swaps.isBusy(name)) return undefined;
    const copies = this.#copies(name);
    const open = async (): Promise<Opening> => {
      if (!admits) return { seen: await readToOverwrite(copies) };
      const seen = await copies.read("unconfirmed");
      const mayPrepare =
        seen.promised === seen.accepted?.ballot && admits(this.open(name, seen.latest).value);
      return { seen, prepared: mayPrepare ? await prepare(copies, seen) : undefined };
    };
    const opening = open();
    opening.catch(() => {}); // It is thrown to the write, if that follows.
    return { copies, startMs: this.cluster.runtime.monotonicMs(), opening };
  }

  /**
   * Stores what `valueAfter` gives, or a tombstone for null, above every version so far. It may look at the latest
   * value, to throw or to give undefined, but a concurrent write can come between. After an error, the write may
   * yet take effect. The signal can stop it only until the first copy is written.
   */
  write(name: string, valueAfter: Change<Value>, options: WriteOptions = {}): Promise<void> {
    const update: Update<Value> = (latest, version) => {
      const value = valueAfter(latest?.value ?? null);
      return value === undefined ? undefined : { version, value };
    };
    return this.#enqueue(name, { ...options, update, isBlind: true });
  }

  /** As `write`, for a caller that picks the version, and needs the latest one for that. */
  update(name: string, update: Update<Value>, options: WriteOptions = {}): Promise<void> {
    return this.#enqueue(name, { ...options, update, isBlind: false });
  }

  /** Changes the record atomically: no other write comes between the value that `change` saw and its result. */
  swap(
    name: string,
    change: Change<Value>,
    options: SwapOptions & WriteOptions = {},
  ): Promise<Swapped<Value>> {
    const contest = new Contest(this.cluster);
    const run = async (hasWaited: boolean) => {
      await this.cluster.requireFormat2("a conditional write");
      const ahead = hasWaited ? undefined : this.#ifRecent(options.ahead);
      const swap = new Swap(ahead?.copies ?? this.#copies(name), contest, change, options);
      return swap.run(await ahead?.opening);
    };
    const swapping = new Promise<Swapped<Value>>((resolve, reject) => {
      this.#swaps.add(name, (hasWaited) => run(hasWaited).then(resolve, reject));
    });
    return swapping.then(async (swapped) => {
      if (swapped.round) await this.#finish(swapped.round, options);
      return swapped;
    });
  }

  open(name: string, sealed: Sealed): Versioned<Value> {
    return this.#cache.open(name, sealed);
  }

  #enqueue(name: string, write: Omit<Pending<Value>, "resolve" | "reject">): Promise<void> {
    return new Promise((resolve, reject) => this.#plainWrites.add(name, { ...write, resolve, reject }));
  }

  /** Concurrent writes take effect one after the other, at the same instant, so only the last need be stored. */
  async #writeTogether(name: string, writes: readonly Pending<Value>[], hasWaited: boolean): Promise<void> {
    try {
      const ahead = hasWaited ? undefined : this.#ifRecent(writes[0]?.ahead);
      const copies = ahead?.copies ?? this.#copies(name);
      const isBlind = writes.every((write) => write.isBlind);
      let seen = isBlind ? ((await ahead?.opening)?.seen ?? (await readToOverwrite(copies))) : undefined;
      let applied = seen && this.#applyAll(name, writes, seen);
      if (!seen || !applied?.next) {
        // Only a version that is certain may be revised, or be the reason for writing nothing.
        const read = await copies.read();
        seen = { ...read, ...(await settle(copies, read)) };
        applied = this.#applyAll(name, writes, seen);
      }
      const { next, refusals } = applied;
      const leaveRoom = writes.every((write) => write.leaveRoom);
      const round = next && (await writePlain(copies, seen, next, { leaveRoom }));
      for (const write of writes) {
        if (refusals.has(write)) write.reject(refusals.get(write));
        else if (round) this.#finish(round, write).then(write.resolve, write.reject);
        else write.resolve();
      }
    } catch (error) {
      for (const write of writes) write.reject(error);
    }
  }

  #applyAll(name: string, writes: readonly Pending<Value>[], seen: Summary) {
    const { cluster } = this;
    const refusals = new Map<Pending<Value>, unknown>();
    const latest = this.#latestOf(name, seen);
    let last: Versioned<Value> | undefined;
    const next = nextVersion(cluster.runtime, seen.highest, cluster.counter("sweptMs"));
    const fresh = seen.highest === NO_VERSION && cluster.format === 2 ? asFirst(next) : next;
    for (const write of writes) {
      try {
        write.signal?.throwIfAborted();
        last = write.update(last ?? latest, fresh) ?? last;
      } catch (error) {
        refusals.set(write, error);
      }
    }
    return {
      next: last && { version: last.version, payload: encodeValue(last.value, cluster.format) },
      refusals,
    };
  }

  /** A quorum has the write. The other voters get it meanwhile, unless the store is set to wait for them. */
  async #finish({ vote }: Round, { onDamage }: WriteOptions): Promise<void> {
    const finishing = vote.closed.then(({ faults }) => {
      if (faults.length > 0) onDamage?.();
    });
    await this.cluster.stragglers.add(finishing);
  }

  #copies(name: string, onCopy?: (copy: Copy) => void, sawUnconfirmed?: Observer["sawUnconfirmed"]): Copies {
    return new Copies(this.cluster, name, {
      sawUnconfirmed,
      known: (member) => this.#cache.known(name, member),
      saw: (member, copy) => {
        this.#cache.remember(name, member, copy);
        onCopy?.(copy);
      },
    });
  }

  #latestOf(name: string, { latest }: Summary): Versioned<Value> | undefined {
    this.#cache.dropAbove(name, latest.version);
    return latest.version === NO_VERSION ? undefined : this.open(name, latest);
  }

  #ifRecent(ahead: Ahead | undefined): Ahead | undefined {
    const { runtime, timing } = this.cluster;
    return ahead && runtime.monotonicMs() - ahead.startMs < timing.lingerMs ? ahead : undefined;
  }

  /** A copy that is behind needs a repair only once the write has had its time to reach it. */
  #watchForStragglers({ vote, latest, promised }: Round, onDamage: () => void): void {
    const { runtime, timing } = this.cluster;
    const writtenMs = Math.max(timeOf(latest.version), timeOf(promised ?? NO_VERSION));
    if (runtime.nowMs() - writtenMs <= timing.recordDeadlineMs) return;
    vote.closed.then(({ answers }) => {
      if ([...answers.values()].some((copy) => isBehind(copy, latest.version))) onDamage();
    });
  }
}
