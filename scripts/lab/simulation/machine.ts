/** A machine that runs the real store, on a clock that is a little off. Its process may stall or die at any bucket call. */
import { Acquirer } from "../../../shared/acquisition/acquirer.ts";
import { AnykError, at } from "../../../shared/errors.ts";
import { repairQueued } from "../../../shared/repair/shards/repair.ts";
import type { Runtime } from "../../../shared/runtime.ts";
import { Store } from "../../../shared/store/store.ts";
import { type Caller, connect } from "./connection.ts";
import { TIMING, type World } from "./world.ts";

const MAX_SKEW_MS = 500;
/** Each is more than the store puts up with: a little, a write's whole time, or many graces. */
const JUMPS_MS = [3000, TIMING.maxWriteMs, 30 * TIMING.graceMs];
/** Of a process's calls, how many begin a stall. Some processes run smoothly, and so overtake the others. */
const STALL_SHARES = [0, 0, 0.03];
const LONGEST_STALL_MS = 900;
const REPAIR_SHARE = 0.3;
/** What faults may cause. Any other error is a bug. */
const EXCUSABLE = ["unavailable", "timeout", "write-expired", "no-such-upload"];

export class Machine {
  readonly name: string;
  readonly #world: World;
  #process: Process | undefined;

  constructor(world: World, name: string) {
    this.#world = world;
    this.name = name;
  }

  /** Resolves to undefined if the work failed or its process died. The next call then starts a new process. */
  async attempt<Result>(what: string, work: (store: Store) => Promise<Result>): Promise<Result | undefined> {
    const world = this.#world;
    if (!this.#process?.alive) this.#process = new Process(world, this.name);
    const process = this.#process;
    world.log(`${this.name}: ${what}`);
    try {
      const result = await Promise.race([process.store.then(work), process.death]);
      world.log(`${this.name}: ${what} ${process.alive ? "is done" : "dies"}`);
      return result;
    } catch (error) {
      judge(world, `${this.name}: ${what}`, error);
      return undefined;
    }
  }

  /** Its process will make this many more bucket calls, and die in place of the next. */
  doom(calls: number): void {
    if (this.#process) this.#process.callsLeft = calls;
  }

  /** Sets its clock forward or back, until its process ends. */
  jump(): void {
    const world = this.#world;
    if (!this.#process) return;
    this.#process.jumpMs = world.pick([-1, 1, 1]) * world.pick(JUMPS_MS);
    world.count("clock jumps", `${this.name} ${this.#process.jumpMs}`);
  }

  stop(): void {
    this.#process?.die();
  }
}

class Process implements Caller {
  readonly name: string;
  readonly store: Promise<Store>;
  readonly death: Promise<undefined>;
  alive = true;
  jumpMs = 0;
  callsLeft = Number.POSITIVE_INFINITY;
  readonly #world: World;
  #announceDeath = () => {};
  #repairing = false;
  readonly #stallShare: number;
  #stalledUntilMs = 0;

  constructor(world: World, name: string) {
    this.#world = world;
    this.name = name;
    this.#stallShare = world.pick(STALL_SHARES);
    this.death = new Promise((resolve) => {
      this.#announceDeath = () => resolve(undefined);
    });
    const skewMs = world.between(-MAX_SKEW_MS, MAX_SKEW_MS);
    const runtime: Runtime = {
      ...world.runtime,
      nowMs: () => world.runtime.nowMs() + skewMs + this.jumpMs,
      after: (delayMs, callback) => world.runtime.after(delayMs, () => this.alive && callback()),
    };
    this.store = Store.open({
      buckets: world.sites.map((site) => connect(world, site, this)),
      code: at(world.codes, 0),
      runtime,
      timing: TIMING,
      acquirer: new Acquirer({ runtime, deadlineMs: TIMING.recordDeadlineMs }),
      onDamage: (key, rotten) => this.#repairSoon(key, rotten),
    });
    this.store.catch(() => world.runtime.after(0, () => this.die()));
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

  /** Only some are carried out, as a repair would hide the disagreements that reads must cope with. */
  async #repairSoon(key: string, rotten: boolean | undefined): Promise<void> {
    const world = this.#world;
    if (this.#repairing || world.calm || !world.chance(REPAIR_SHARE)) return;
    this.#repairing = true;
    try {
      await repairQueued((await this.store).core, key, { rotten });
    } catch (error) {
      judge(world, `${this.name}: queued repair of ${key}`, error);
    }
    this.#repairing = false;
  }
}

function judge(world: World, what: string, error: unknown): void {
  const isExcused = !world.calm && error instanceof AnykError && EXCUSABLE.includes(error.code);
  if (isExcused) world.count("failed operations", `${what}: ${error.message}`);
  else
    world.violate(`${what} failed: ${error instanceof AnykError ? error.message : (error as Error).stack}`);
}
