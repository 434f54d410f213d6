import { createHash, randomBytes } from "node:crypto";
import type { AnykClient, GetOptions } from "../../shared/client/client.ts";
import { PART_BYTES } from "../../shared/client/parts.ts";
import { collect } from "../../shared/concurrency.ts";
import { refused, same } from "./same.ts";

const LINK_DEADLINE_MS = 30_000;
/** What a gateway is most likely to tidy, decode twice, or sign otherwise. */
const ODD = "odd//../é %41+?#&=.txt";

type Checks = Record<string, () => Promise<void>>;

/** In order: the later ones use what the earlier ones stored. */
export function checksOf(client: AnykClient, prefix: string, more: Checks): Checks {
  const objects = {
    empty: Buffer.alloc(0),
    large: randomBytes(2 * PART_BYTES + 1),
    [ODD]: Buffer.from("odd"),
    small: randomBytes(100_000),
  };
  const read = async (name: string, options?: GetOptions) =>
    Buffer.concat(await collect((await client.get(prefix + name, options)).body));
  const listed = async () =>
    (await collect(client.pages({ prefix, limit: 3 }))).flatMap(({ objects }) => objects);

  async function roundTrip(name: keyof typeof objects): Promise<void> {
    const metadata = { note: "Zoë" };
    await client.put(prefix + name, objects[name], { metadata });
    same("the MD5", md5(await read(name)), md5(objects[name]));
    same("the metadata", (await client.stat(prefix + name)).metadata, metadata);
  }

  return {
    async health() {
      const out = (await client.health()).buckets.filter(({ state }) => state !== "up");
      if (out.length > 0) throw new Error(out.map(({ name, reason }) => `${name}: ${reason}`).join("; "));
    },
    upload: () => roundTrip("small"),
    "upload in parts": () => roundTrip("large"),
    "empty object": () => roundTrip("empty"),
    "odd key": () => roundTrip(ODD),
    async ranges() {
      for (const offset of [0, PART_BYTES - 500, objects.large.length - 1]) {
        const wanted = objects.large.subarray(offset, offset + 1000);
        same(`the MD5 from byte ${offset}`, md5(await read("large", { offset, length: 1000 })), md5(wanted));
      }
    },
    async list() {
      const wanted = Object.entries(objects).map(([name, { length }]) => [prefix + name, length]);
      same(
        "the listing",
        (await listed()).map(({ key, size }) => [key, size]),
        wanted,
      );
    },
    async link() {
      const { url } = await client.share(`${prefix}small`, { seconds: 60 });
      const reply = await fetch(url, { signal: AbortSignal.timeout(LINK_DEADLINE_MS) });
      same("the status", reply.status, 200);
      same("the MD5", md5(Buffer.from(await reply.arrayBuffer())), md5(objects.small));
    },
    async repair() {
      const { faults, problems } = await client.repair(`${prefix}small`, { deep: true });
      same("what is left to repair", [...faults, ...problems], []);
      const { id } = await client.startScrub({ prefix });
      const scrub = (await collect(client.watchScrub(id))).at(-1);
      same("the scrub's state and objects", [scrub?.state, scrub?.counts.objects], ["done", 4]);
    },
    ...more,
    async delete() {
      for (const name of Object.keys(objects)) await client.delete(prefix + name);
      await refused("a read afterwards", client.stat(`${prefix}small`), "no-such-key");
      same("the listing afterwards", await listed(), []);
    },
  };
}

const md5 = (bytes: Uint8Array) => createHash("md5").update(bytes).digest("hex");
