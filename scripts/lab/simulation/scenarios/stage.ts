/** What a scenario is written with. Unless it says otherwise, b0, b1 and b2 vote, and the key is `a`. */
import type { Store } from "../../../../shared/store/store.ts";
import { found } from "../audit.ts";
import { deleting, get, putting, SIZES } from "../client.ts";
import type { Value } from "../history.ts";
import { scrubAll, sweepAll } from "../janitor.ts";
import { FOLDER } from "../logbook.ts";
import { Machine } from "../machine.ts";
import type { Request, Scene } from "../scene.ts";

export const KEY = "a";
/** Calls on the key's record, as a trace spells them. */
export const ON_RECORD = /^\w+ r\/a/;
export const WRITE = /^put r\/a/;
export const ACCEPT = /^put r\/a \S+ accepted/;

export async function setStage(scene: Scene, buckets = 3): Promise<void> {
  Object.assign(scene.world, { isScripted: true, calm: false });
  scene.world.addBuckets(buckets);
  await found(scene);
}

/** A machine whose calls a script can refuse or hold back. Its failures are excused, and the logbook judges the rest. */
export class Actor extends Machine {
  readonly #scene: Scene;
  #missed: { readonly calls: RegExp; readonly buckets: readonly string[] } | undefined;
  #held: { test(bucket: string, what: string): boolean; readonly calls: (() => void)[] } | undefined;
  readonly #lagsMs = new Map<string, number>();

  constructor(scene: Scene, name: string, skewMs = 0) {
    super(scene.world, name, { skewMs });
    this.#scene = scene;
  }

  /** From now on these buckets refuse such calls, and all others are answered. */
  missing(buckets: readonly string[], calls = ON_RECORD): this {
    this.#missed = { calls, buckets };
    return this;
  }

  /** From now on calls to these buckets take that much longer. */
  lagging(buckets: readonly string[], lagMs: number): this {
    for (const bucket of buckets) this.#lagsMs.set(bucket, lagMs);
    return this;
  }

  put(expected?: Value, sizeBytes?: number, key = KEY) {
    return this.attempt("put", (store) => putting(this.#scene, key, expected, sizeBytes)(store));
  }

  delete(expected?: Value) {
    return this.attempt("delete", (store) => deleting(this.#scene, KEY, expected)(store));
  }

  get(key = KEY) {
    return this.attempt("get", (store) => get(this.#scene, store, key));
  }

  scrub() {
    return this.attempt("scrub", (store) => scrubAll(this.#scene, store));
  }

  sweep() {
    return this.attempt("sweep", (store) => sweepAll(this.#scene, store));
  }

  /** A scrub, and a sweep a grace later. */
  async sweepForGood(): Promise<void> {
    await this.scrub();
    await this.world.sleep(1.1 * this.world.timing.graceMs);
    await this.sweep();
  }

  /**
   * Starts the request, and holds back such calls. Once the first is made, it resolves to a function that lets them
   * go and waits for the request's end. Meanwhile the process is suspended, unless it `staysAwake` and may time out.
   */
  async until(calls: RegExp, request: Request, { to = "", staysAwake = false } = {}) {
    const { process } = this;
    let resolve = () => {};
    const reached = new Promise<void>((settle) => {
      resolve = settle;
    });
    const held: (() => void)[] = [];
    function test(bucket: string, what: string): boolean {
      const isHeld = calls.test(what) && bucket.startsWith(to);
      if (isHeld) resolve();
      return isHeld;
    }
    this.#held = { test, calls: held };
    const ended = this.attempt(`go on until ${calls}`, (store: Store) => request(store));
    await Promise.race([reached, ended]);
    await this.world.sleep(10);
    if (!staysAwake) process.suspend();
    return async () => {
      this.#held = undefined;
      process.wake();
      for (const go of held) go();
      await ended;
    };
  }

  protected override route(bucket: string, what: string, go: (isRefused: boolean) => void): void {
    const send = () => go(this.#missed?.buckets.includes(bucket) === true && this.#missed.calls.test(what));
    const lagMs = this.#lagsMs.get(bucket);
    if (this.#held?.test(bucket, what)) this.#held.calls.push(send);
    else if (lagMs) this.world.runtime.after(lagMs, send);
    else send();
  }
}

/** Reads the key through each pair of the three voters, in any order. */
export async function readEveryQuorum(scene: Scene): Promise<void> {
  for (const name of scene.world.pickSome(3, ["b0", "b1", "b2"]))
    await new Actor(scene, "reader").missing([name]).get();
}

export async function putVersions(client: Actor): Promise<void> {
  await client.attempt("keep versions", ({ versions }) => versions.setVersioning(FOLDER, "enabled"));
  for (const sizeBytes of Object.values(SIZES).reverse())
    await client.put(undefined, sizeBytes, `${FOLDER}c`);
}
