/** A store on memory buckets and a virtual clock, with ways to damage its shards and to inspect them. */
import { loadCode } from "../../shared/codes/catalog.ts";
import { cellAt } from "../../shared/coding/code.ts";
import { cellBytesOf } from "../../shared/coding/derive.ts";
import { scrub } from "../../shared/repair/scrub/scrub.ts";
import { repair } from "../../shared/repair/shards/repair.ts";
import { recordName, shardName } from "../../shared/store/format/names.ts";
import { blockChecksum } from "../../shared/store/format/shard.ts";
import { stripesOf } from "../../shared/store/format/stripes.ts";
import { revise } from "../../shared/store/revise.ts";
import { KIB, namesIn, rig } from "../store/rig.ts";
import { md5, seededBytes } from "../support/seeded.ts";

export const BODY = seededBytes(100 * KIB + 3);
export const HOUR_MS = 3_600_000;

/** `codes` are loaded before the clock runs. */
export async function repairRig({ codes = [], ...options } = {}) {
  await Promise.all(codes.map(loadCode));
  const base = await rig(options);
  const { store, run, buckets } = base;
  const { core } = store;
  const recordOf = async (key) => (await run(core.objects.read(recordName(key)))).value;
  return {
    ...base,
    core,
    recordOf,
    repair: (key, terms) => run(repair(core, key, terms)).then(({ report }) => report),
    scrub: (settings, terms) => run(scrub(core, settings, terms)),
    /** Stores an object, and gives its shards by column. */
    async putObject(key, body = BODY, code = undefined) {
      await run(store.put(key, body, { code }));
      return columnsIn(await recordOf(key), buckets);
    },
    /** Takes the checksums of stripes out of a record, which is then as the first release wrote it. */
    async dropCrcs(key) {
      const { version, value } = await run(core.objects.read(recordName(key)));
      const extents = value.extents.map(({ crcs, digests, ...extent }) => extent);
      await run(revise(core, key, { of: version, record: { ...value, extents }, expiresMs: Infinity }));
    },
    /** The records and shards in the buckets under a prefix, to compare before and after. */
    snapshot: (prefix = "") =>
      buckets.map((bucket) =>
        Object.fromEntries(
          namesIn(bucket, prefix)
            .filter((name) => /^[rups]\//.test(name))
            .map((name) => [name, md5(bucket.objects.get(name).bytes)]),
        ),
      ),
    count: (prefix) => buckets.flatMap((bucket) => namesIn(bucket, prefix)).length,
    /** The calls made since it was last asked, of one method and under a prefix. */
    calls: (method, prefix) =>
      buckets
        .flatMap(({ calls }) => calls.splice(0))
        .filter((call) => call.method === method && call.name.startsWith(prefix)),
  };
}

/** For each column, its bucket and ways to damage its shards: those of all stripes, or of one. */
export async function columnsIn(record, buckets) {
  const stripes = [...stripesOf(record)].map(({ stripe }) => stripe);
  const { code: name, placement = [] } = record.layouts[0] ?? { code: "b:6" };
  const code = await loadCode(name);
  return placement.map((_, column) => {
    const bucketOf = (stripe) => buckets.find(({ name }) => name === stripe.layout.placement[column]);
    const change =
      (edit) =>
      (number, mask = column + 1) => {
        for (const stripe of number === undefined ? stripes : [stripes[number]]) {
          const [{ objects }, name] = [bucketOf(stripe), shardName(stripe.write, stripe.index, column)];
          const bytes = edit(Buffer.from(objects.get(name).bytes), mask, stripe);
          if (bytes) objects.set(name, { ...objects.get(name), bytes });
          else objects.delete(name);
        }
      };
    const flipped = (bytes, at, mask) => bytes.fill(bytes[at] ^ mask, at, at + 1);
    return {
      bucket: bucketOf(stripes[0]),
      lose: change(() => undefined),
      truncate: change((bytes) => bytes.subarray(0, bytes.length >> 1)),
      rot: change((bytes, mask) => flipped(bytes, 0, mask)),
      rotTrailer: change((bytes, mask) => flipped(bytes, bytes.length - 8, mask)),
      /** Makes it wrong under a valid checksum. */
      forge: change((bytes, mask, stripe) => {
        const length = Math.min(stripe.layout.blockBytes, cellBytesOf(code, stripe.size));
        const block = flipped(bytes, 0, mask).subarray(0, length);
        bytes.writeUInt32BE(blockChecksum(stripe, cellAt(code, column, 0), 0, block), length);
        return bytes;
      }),
    };
  });
}

/** Holds back the calls that it is given until `open`. `reached` resolves at the first. */
export function gate() {
  const [reached, opened] = [Promise.withResolvers(), Promise.withResolvers()];
  const hold = () => {
    reached.resolve();
    return opened.promise;
  };
  return { hold, reached: reached.promise, open: opened.resolve };
}

export const EVERY_BUCKET = [0, 1, 2, 3, 4, 5];
