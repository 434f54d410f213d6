/** A machine with a config and a clock that is a little off. It starts a new process whenever the last has died. */
import type { Store } from "../../../shared/store/store.ts";
import { type Host, Process } from "./process.ts";
import { TIMING, type World } from "./world.ts";

const MAX_SKEW_MS = 500;
export const LONGEST_JUMP_MS = 30 * TIMING.graceMs;
/** Each is more than the store puts up with: a little, a write's whole time, or many graces. */
const JUMPS_MS = [3000, TIMING.maxWriteMs, LONGEST_JUMP_MS];

export class Machine {
  readonly name: string;
  protected readonly world: World;
  readonly #host: Host;
  #process: Process | undefined;

  constructor(world: World, name: string, host: Partial<Pick<Host, "config" | "skewMs">> = {}) {
    const { config = world.config, skewMs = world.between(-MAX_SKEW_MS, MAX_SKEW_MS) } = host;
    this.world = world;
    this.name = name;
    this.#host = { name, config, skewMs, route: (...call) => this.route(...call) };
  }

  get process(): Process {
    if (!this.#process?.alive) this.#process = new Process(this.world, this.#host);
    return this.#process;
  }

  /** Resolves to undefined if the work failed or its process died. */
  async attempt<Result>(what: string, work: (store: Store) => Promise<Result>): Promise<Result | undefined> {
    const { world, process } = this;
    world.log(`${this.name}: ${what}`);
    try {
      const result = await Promise.race([process.store().then(work), process.death]);
      world.log(`${this.name}: ${what} ${process.alive ? "is done" : "dies"}`);
      return result;
    } catch (error) {
      process.judge(what, error);
      return undefined;
    }
  }

  /** Its process will make this many more bucket calls, and die in place of the next. */
  doom(calls: number): void {
    if (this.#process) this.#process.callsLeft = calls;
  }

  /** Sets its clock forward or back, until its process ends. */
  jump(): void {
    const { world } = this;
    if (!this.#process) return;
    this.#process.jumpMs = world.pick([-1, 1, 1]) * world.pick(JUMPS_MS);
    world.count("clock jumps", `${this.name} ${this.#process.jumpMs}`);
  }

  stop(): void {
    this.#process?.die();
  }

  protected route(_bucket: string, _what: string, go: (isRefused: boolean) => void): void {
    go(false);
  }
}
