/** The checks of what a store in format 2 adds. Each removes what it stores. */
import { randomBytes } from "node:crypto";
import { text } from "node:stream/consumers";
import type { AnykClient } from "../../shared/client/client.ts";
import { collect } from "../../shared/concurrency.ts";
import { refused, same } from "./same.ts";

/** Versions are kept by top-level folder, and cannot be turned off again. So every run uses the same one. */
const VERSIONED = "anyk-smoke-versions";

/** `withToken` gives a client of the same server for a scoped key, if those are to be tried. */
export function featuresOf(
  client: AnykClient,
  prefix: string,
  withToken?: (token: string) => AnykClient,
): Record<string, () => Promise<void>> {
  const read = async (key: string, versionId?: string) => text((await client.get(key, { versionId })).body);
  const using = (name: string, check: (key: string) => Promise<void>) => () =>
    check(prefix + name).finally(() => client.delete(prefix + name));

  async function scopedKey(connect: (token: string) => AnykClient, key: string): Promise<void> {
    const { id, token } = await client.keys.create({ prefix: key, kind: "append-only" });
    const holder = connect(token);
    try {
      await holder.put(key, "kept");
      await refused("its delete", holder.delete(key), "forbidden");
      await refused("a write outside its prefix", holder.put(`${prefix}outside`, ""), "forbidden");
    } finally {
      holder.close();
      await client.keys.remove(id);
    }
  }

  return {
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
    ...(withToken && { "scoped key": using("scoped", (key) => scopedKey(withToken, key)) }),
  };
}
