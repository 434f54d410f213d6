/** The checks beyond storing and reading. Each removes what it stores. Some need format 2. */
import { randomBytes } from "node:crypto";
import { buffer, text } from "node:stream/consumers";
import { AnykClient, type ClientOptions } from "../../shared/client/client.ts";
import { jsonOf } from "../../shared/client/reply.ts";
import { jsonCall, Transport } from "../../shared/client/transport.ts";
import { collect } from "../../shared/concurrency.ts";
import { refused, same } from "./same.ts";

/** Versions are kept by top-level folder, and cannot be turned off again. So every run uses the same one. */
const VERSIONED = "anyk-smoke-versions";

/** `server` is what the client was made with. */
export function featuresOf(
  client: AnykClient,
  prefix: string,
  server: ClientOptions,
  triesKeys: boolean,
): Record<string, () => Promise<void>> {
  const read = async (key: string, versionId?: string) => text((await client.get(key, { versionId })).body);
  const using = (name: string, check: (key: string) => Promise<void>) => () =>
    check(prefix + name).finally(() => client.delete(prefix + name));

  async function scopedKey(key: string): Promise<void> {
    const { id, token } = await client.keys.create({ prefix: key, kind: "append-only" });
    const holder = new AnykClient({ ...server, token });
    try {
      await holder.put(key, "kept");
      await refused("its delete", holder.delete(key), "forbidden");
      await refused("a write outside its prefix", holder.put(`${prefix}outside`, ""), "forbidden");
    } finally {
      holder.close();
      await client.keys.remove(id);
    }
  }

  /** By hand, since the client sends pieces only for an object of over 4 GiB. */
  async function inPieces(key: string): Promise<void> {
    const transport = new Transport(server);
    const pieces = [randomBytes(65_536), randomBytes(9)];
    const { id } = jsonOf<{ id: string }>(await transport.send(jsonCall("POST", "/uploads", { key })));
    try {
      const etags = [];
      for (const [i, body] of pieces.entries()) {
        const reply = await transport.send({ method: "PUT", path: `/uploads/${id}/1/${i + 1}`, body });
        etags.push(jsonOf<{ etag: string }>(reply).etag);
      }
      await transport.send(jsonCall("POST", `/uploads/${id}/1/join`, { etags }));
      await transport.send(jsonCall("POST", `/uploads/${id}/complete`, {}));
    } catch (error) {
      await transport.send({ method: "DELETE", path: `/uploads/${id}` }).catch(() => {});
      throw error;
    } finally {
      transport.close();
    }
    same(
      "whether it reads back",
      Buffer.concat(pieces).equals(await buffer((await client.get(key)).body)),
      true,
    );
  }

  return {
    async "doctor and status"() {
      same("whether the store is sound", (await client.diagnose()).healthy, true);
      const { usage } = await client.health({ count: true });
      // A large store that has had no scrub is not counted.
      same("whether the status counts objects", usage?.objects !== 0, true);
    },
    async "listing with metadata"() {
      const { objects } = await client.list({ prefix: `${prefix}small`, metadata: true });
      same("the metadata", objects[0]?.metadata, (await client.stat(`${prefix}small`)).metadata);
    },
    "upload in pieces": using("pieces", inPieces),
    "auto and recode": using("auto", async (key) => {
      const body = randomBytes(50_000).toString("hex");
      const { code } = await client.put(key, body, { code: "auto" });
      const explanation = await client.explain(key);
      same("the code, and whether it was chosen", [explanation.code, "choice" in explanation], [code, true]);
      const other = code === "mirror:2" ? "rs:2,1" : "mirror:2";
      await collect(client.watchScrub((await client.startRecode({ key, code: other })).id));
      same("the new code", (await client.explain(key)).code, other);
      same("whether it reads back", (await read(key)) === body, true);
    }),
    conditions: using("lock", async (key) => {
      const { etag } = await client.put(key, "first", { ifNoneMatch: "*" });
      await refused("a second creation", client.put(key, "", { ifNoneMatch: "*" }), "precondition-failed");
      await client.put(key, "second", { ifMatch: etag });
      await refused("a stale delete", client.delete(key, { ifMatch: etag }), "precondition-failed");
      same("the object", await read(key), "second");
    }),
    "copy and move": using("moved", async (key) => {
      const { etag } = await client.copy(`${prefix}small`, `${prefix}copied`);
      await client.move(`${prefix}copied`, key).finally(() => client.delete(`${prefix}copied`));
      const [source, target] = [await client.stat(`${prefix}small`), await client.stat(key)];
      same("the copy", [etag, target.etag, target.metadata], [source.etag, source.etag, source.metadata]);
    }),
    "long key": using(randomBytes(450).toString("hex"), async (key) => {
      await client.put(key, "long");
      same("the listing", (await client.list({ prefix: key })).objects[0]?.key, key);
    }),
    async versions() {
      const key = `${VERSIONED}/${prefix}undo`;
      const kept = async () => (await client.versions.list({ prefix: key })).versions;
      await client.versions.setVersioning(VERSIONED, "enabled");
      try {
        const { versionId = "" } = await client.put(key, "first");
        await client.put(key, "second");
        await client.delete(key);
        same("the first version", await read(key, versionId), "first");
        await client.versions.restore(key, versionId);
        same("the restored object and its versions", [await read(key), (await kept()).length], ["first", 4]);
        await collect(client.versions.restoreAt(key, new Date(0)));
        await refused("a read after a restore to before it was stored", client.stat(key), "no-such-key");
      } finally {
        for (const { versionId } of await kept()) await client.delete(key, { versionId });
      }
      same("the versions afterwards", await kept(), []);
    },
    async lifecycle() {
      const rules = [{ id: "left-by-a-killed-run", expireDays: 1, oldVersionDays: 1 }];
      same("the rules", (await client.versions.setLifecycle(VERSIONED, rules)).lifecycle, rules);
    },
    ...(triesKeys && { "scoped key": using("scoped", scopedKey) }),
  };
}
