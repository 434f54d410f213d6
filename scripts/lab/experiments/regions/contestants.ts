/** Who reads and writes. Each has its own connections and its own model, as a process of its own would. */
import { Acquirer } from "../../../../shared/acquisition/acquirer.ts";
import { upTo } from "../../../../shared/coding/code.ts";
import { at } from "../../../../shared/errors.ts";
import { rolesOf } from "../../../../shared/store/roles.ts";
import { Store } from "../../../../shared/store/store.ts";
import { PlainReader } from "../latency/plain.ts";
import { Specimen } from "../latency/specimen.ts";
import { HOME } from "./network.ts";
import type { Site } from "./sites.ts";

export const SIZES = ["4KiB", "1MiB"] as const;

export interface Contestant {
  readonly name: string;
  readonly size: (typeof SIZES)[number];
  /** Makes one request. Those of different lanes are for different keys. */
  request(lane: number): Promise<unknown>;
}

/** Opens processes in the home region, and closes them all at the end. */
export class Processes {
  readonly site: Site;
  readonly #seed: number;
  readonly #open: { close(): void }[] = [];

  constructor(site: Site, seed: number) {
    this.site = site;
    this.#seed = seed;
  }

  /** `prepare` runs before the delays begin. */
  async store(
    options: { readonly cacheMiB?: number } = {},
    prepare?: (store: Store) => Promise<unknown>,
  ): Promise<Store> {
    const { runtime } = this.site;
    const { buckets, delay } = this.site.connect();
    const remote = buckets.filter(({ zone }) => zone !== HOME).map(({ name }) => name);
    const acquirer = new Acquirer({ remote, runtime });
    const roles = rolesOf(buckets);
    const store = await Store.open({ ...options, buckets, roles, runtime, acquirer, awaitsAllCopies: false });
    await prepare?.(store);
    await delay(`${this.#seed} ${this.#open.push(store)}`);
    return store;
  }

  async homeBucket() {
    const { buckets, delay } = this.site.connect();
    await delay(`${this.#seed} ${this.#open.push(at(buckets, 0))}`);
    return at(buckets, 0);
  }

  close(): void {
    for (const each of this.#open) each.close();
  }
}

export async function writers(processes: Processes, size: Contestant["size"]): Promise<Contestant[]> {
  const { runtime } = processes.site;
  const { name, bytes } = new Specimen(size, runtime);
  const [plain, conditional] = [await processes.store(), await processes.store()];
  const home = await processes.homeBucket();
  const requests: Record<string, Contestant["request"]> = {
    "plain PUT": (lane) => home.put(`${name}-${lane}`, [bytes], new AbortController()),
    "PUT of a new key": () => plain.put(runtime.uniqueId(), bytes),
    "conditional PUT": () => conditional.put(runtime.uniqueId(), bytes, { ifNoneMatch: "*" }),
  };
  return Object.entries(requests).map(([name, request]) => ({ name, size, request }));
}

/** Every read's bytes are checked. */
export async function readers(
  processes: Processes,
  size: Contestant["size"],
  lanes: number,
): Promise<Contestant[]> {
  const { runtime } = processes.site;
  const specimens = upTo(lanes).map(() => new Specimen(size, runtime));
  await processes.store({}, (store) => Promise.all(specimens.map(({ key, bytes }) => store.put(key, bytes))));
  const home = await processes.homeBucket();
  await Promise.all(specimens.map(({ name, bytes }) => home.put(name, [bytes], new AbortController())));

  const from = (store: Store) => async (lane: number) => {
    const specimen = at(specimens, lane);
    const expected = specimen.expect();
    const { body, recycle } = await store.get(specimen.key);
    for await (const chunk of body) {
      expected.chunk(chunk);
      recycle(chunk);
    }
    expected.end();
  };
  const requests: Record<string, Contestant["request"]> = {
    "plain GET": (lane) => new PlainReader(runtime, home, at(specimens, lane)).whole(),
    "GET of a key read before": from(await processes.store()),
    ...(size === "1MiB" && { "GET with the cache": from(await processes.store({ cacheMiB: 64 })) }),
  };
  return Object.entries(requests).map(([name, request]) => ({ name, size, request }));
}
