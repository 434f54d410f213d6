/** One life of a machine's process. It runs the real store, and may stall, be suspended or die at any bucket call. */
import { Acquirer } from "../../../shared/acquisition/acquirer.ts";
import type { Bucket } from "../../../shared/buckets/bucket.ts";
import { AnykError, at } from "../../../shared/errors.ts";
import type { Wanted } from "../../../shared/repair/layout/target.ts";
import { repairQueued } from "../../../shared/repair/shards/repair.ts";
import type { Runtime } from "../../../shared/runtime.ts";
import { keyOf } from "../../../shared/store/encryption/key-file.ts";
import { rolesOf } from "../../../shared/store/roles.ts";
import { Store } from "../../../shared/store/store.ts";
import { type Caller, connect } from "./connection.ts";
import type { World } from "./world.ts";

/** Of a process's calls, how many begin a stall. Some processes run smoothly, and so overtake the others. */
const STALL_SHARES = [0, 0, 0.03];
const LONGEST_STALL_MS = 900;
const REPAIR_SHARE = 0.3;
const KEY = keyOf("A".repeat(43));
/** What faults and rivals may cause. Any other error is a bug. */
const EXCUSABLE = ["unavailable", "timeout", "busy", "write-expired", "no-such-upload"];

export interface Host extends Pick<Caller, "name" | "route"> {
  readonly config: readonly Wanted[];
  /** How far its clock is ahead. */
  readonly skewMs: number;
}

export class Process implements Caller {
  readonly name: string;
  readonly route: Caller["route"];
  readonly runtime: Runtime;
  readonly buckets: readonly Bucket[];
  readonly death: Promise<undefined>;
  alive = true;
  jumpMs = 0;
  callsLeft = Number.POSITIVE_INFINITY;
  readonly #world: World;
  readonly #config: readonly Wanted[];
  readonly #stallShare: number;
  #store: Promise<Store> | undefined;
  #announceDeath = () => {};
  #repairing = false;
  #stalledUntilMs = 0;
  #suspension: { readonly sinceMs: number; readonly waiting: (() => void)[] } | undefined;
  #sleptMs = 0;

  constructor(world: World, { name, route, config, skewMs }: Host) {
    this.#world = world;
    this.name = name;
    this.route = route;
    this.#config = config;
    this.#stallShare = world.isScripted ? 0 : world.pick(STALL_SHARES);
    this.death = new Promise((resolve) => {
      this.#announceDeath = () => resolve(undefined);
    });
    this.runtime = {
      ...world.runtime,
      nowMs: () => world.runtime.nowMs() + skewMs + this.jumpMs,
      monotonicMs: () => world.runtime.monotonicMs() - this.#sleptMs,
      after: (delayMs, callback) => this.#after(delayMs, callback),
    };
    this.buckets = config.map((bucket) => connect(world, world.site(bucket.name), this));
  }

  /** Opens it at the first call. A process that cannot ends. */
  store(): Promise<Store> {
    if (this.#store) return this.#store;
    const { runtime, buckets } = this;
    const { codes, timing, format, isEncrypted, awaitsAllCopies, storeId } = this.#world;
    this.#store = Store.open({
      ...{ buckets, runtime, timing, format, awaitsAllCopies },
      code: at(codes, 0),
      roles: rolesOf(this.#config),
      keys: isEncrypted ? [KEY] : [],
      expected: storeId === undefined ? undefined : { id: storeId, toStartAfresh: "use another seed" },
      acquirer: new Acquirer({ runtime, deadlineMs: timing.recordDeadlineMs }),
      onDamage: (key, rotten) => this.#repairSoon(key, rotten),
    });
    this.#store.catch(() => this.#world.runtime.after(0, () => this.die()));
    return this.#store;
  }

  step(): number {
    const world = this.#world;
    const nowMs = world.runtime.monotonicMs();
    const dies = this.alive && this.callsLeft === 0;
    if (this.alive) this.callsLeft--;
    if (dies) {
      world.count("deaths", this.name);
      this.die();
    } else if (!world.calm && world.chance(this.#stallShare)) {
      world.count("stalls", this.name);
      this.#stalledUntilMs = nowMs + world.between(0, LONGEST_STALL_MS);
    }
    return Math.max(0, this.#stalledUntilMs - nowMs);
  }

  die(): void {
    this.alive = false;
    this.#announceDeath();
  }

  /** As when its machine sleeps: the monotonic clock stands still, so no deadline passes. */
  suspend(): void {
    this.#suspension ??= { sinceMs: this.#world.runtime.monotonicMs(), waiting: [] };
  }

  wake(): void {
    if (!this.#suspension) return;
    const { sinceMs, waiting } = this.#suspension;
    this.#suspension = undefined;
    this.#sleptMs += this.#world.runtime.monotonicMs() - sinceMs;
    for (const callback of waiting) this.whenAwake(callback);
  }

  whenAwake(callback: () => void): void {
    if (this.#suspension) this.#suspension.waiting.push(callback);
    else if (this.alive) callback();
  }

  /** Counts a failure, or calls it a violation if nothing excuses it. */
  judge(what: string, error: unknown): void {
    const world = this.#world;
    const isKnown = error instanceof AnykError;
    // A store refuses a config that lacks a quorum of its voters, and a plan while a bucket is out.
    const isRefusal =
      isKnown &&
      error.code === "invalid-config" &&
      /config lacks|no bucket holds|cannot change/.test(error.message);
    if (!world.calm && isKnown && (EXCUSABLE.includes(error.code) || isRefusal))
      world.count("failed operations", `${this.name}: ${what}: ${error.message}`);
    else world.violate(`${this.name}: ${what} failed: ${isKnown ? error.message : (error as Error).stack}`);
  }

  #after(delayMs: number, callback: () => void): () => void {
    let cancel: (() => void) | undefined;
    const wait = (leftMs: number) => {
      const sleptMs = this.#sleptMs;
      cancel = this.#world.runtime.after(leftMs, () =>
        this.whenAwake(() => {
          if (cancel) this.#sleptMs === sleptMs ? callback() : wait(dueMs - this.runtime.monotonicMs());
        }),
      );
    };
    const dueMs = this.runtime.monotonicMs() + delayMs;
    wait(delayMs);
    return () => {
      cancel?.();
      cancel = undefined;
    };
  }

  /** Only some are carried out, as a repair would hide the disagreements that reads must cope with. */
  async #repairSoon(key: string, rotten: boolean | undefined): Promise<void> {
    const world = this.#world;
    if (this.#repairing || world.calm || world.isScripted || !world.chance(REPAIR_SHARE)) return;
    this.#repairing = true;
    try {
      await repairQueued((await this.store()).core, key, { rotten });
    } catch (error) {
      this.judge(`queued repair of ${key}`, error);
    }
    this.#repairing = false;
  }
}
