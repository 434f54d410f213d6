/** A store on memory buckets whose config can be changed, and processes that run with any such config. */
import { VirtualRuntime } from "../../../scripts/lab/experiments/harness/virtual-runtime.ts";
import { collect } from "../../../shared/concurrency.ts";
import { applyPlan } from "../../../shared/repair/layout/apply.ts";
import { planChange } from "../../../shared/repair/layout/change.ts";
import { rolesOf } from "../../../shared/store/roles.ts";
import { Store } from "../../../shared/store/store.ts";
import { KIB, namesIn, refuse, watchedBucket } from "../../store/rig.ts";
import { seededBytes } from "../../support/seeded.ts";

/** "a1 a2 b1": a bucket's zone is its first letter. `roles` are by bucket or by zone. */
export const configOf = (names, roles = {}) =>
  names.split(" ").map((name) => ({ name, zone: name[0], ...roles[name[0]], ...roles[name] }));

export const SIX = configOf("a1 a2 b1 b2 c1 c2");
export const SWAP = configOf("a1 a2 b1 b2 c1 c2 d1 d2", { c: { retire: true } });
export const SWAPPED = configOf("a1 a2 b1 b2 d1 d2");
export const bodyOf = (seed, sizeBytes = 20 * KIB) => seededBytes(sizeBytes, seed);

export async function layoutRig({
  config: first = SIX,
  objects = 6,
  bucketOf = watchedBucket,
  ...options
} = {}) {
  const runtime = new VirtualRuntime();
  const run = (work) => runtime.run(work);
  const buckets = {};
  const open = (config, more) => {
    for (const { name, zone } of config) buckets[name] ??= bucketOf(name, zone);
    const listed = config.map(({ name }) => buckets[name]);
    return Store.open({ buckets: listed, roles: rolesOf(config), runtime, ...options, ...more });
  };
  const planning = async (config) => planChange({ core: (await open(config)).core }, config);
  /** In a process of its own, which `signal` kills. */
  async function applying(config, { signal, ...terms } = {}, more = {}) {
    const work = { core: (await open(config, more)).core, signal };
    return applyPlan(work, await planChange(work, config), terms);
  }

  const store = await run(open(first));
  const stored = new Map();
  const put = async (key, body = bodyOf(key), to = store, terms = {}) => {
    await to.put(key, body, terms);
    stored.set(key, body);
  };
  for (let i = 0; i < objects; i++) await run(put(`key-${i}`, bodyOf(i, i === 0 ? 10 : undefined)));

  const setDown = (...prefixes) => {
    for (const [name, bucket] of Object.entries(buckets))
      bucket.before = prefixes.some((prefix) => name.startsWith(prefix)) ? refuse : undefined;
  };
  /** The stored keys that a new process with this config cannot read back. */
  async function unreadable(config) {
    const reader = await run(open(config));
    const wrong = [];
    for (const [key, body] of stored) {
      const found = await run(read(reader, key)).catch((error) => error);
      if (!body.equals(found instanceof Error ? Buffer.alloc(0) : found)) wrong.push([key, found.message]);
    }
    return wrong;
  }
  return {
    ...{ runtime, run, buckets, open, store, stored, put, setDown, unreadable, applying },
    plan: (config) => run(planning(config)),
    apply: (config, terms) => run(applying(config, terms)),
    count: (name, prefix) => namesIn(buckets[name], prefix).length,
    /** As `unreadable`, with each of the config's zones lost in turn, and the buckets that it lacks too. */
    async unreadableWithoutAZone(config) {
      const gone = Object.keys(buckets).filter((name) => !config.some((bucket) => bucket.name === name));
      const wrong = [];
      for (const zone of new Set(config.map(({ zone }) => zone))) {
        setDown(zone, ...gone);
        wrong.push(...(await unreadable(config)));
      }
      setDown();
      return wrong;
    },
  };
}

export const read = async (store, key, terms) =>
  Buffer.concat(await collect((await store.get(key, terms)).body));
