import { hash, randomBytes } from "node:crypto";
import { buffer } from "node:stream/consumers";
import { expect, test } from "vitest";
import { bucketOnServer } from "./bucket.ts";
import { expectContents, fill, wholeLife } from "./life.ts";
import { siteOn, started } from "./rig.ts";
import { startCephGateway } from "./start.ts";

const server = await started(startCephGateway);

bucketOnServer("Ceph", server, { conditionalDelete: false }, []);

const threeBuckets = () => siteOn([server, server, server], "rs:3,2");

test("a store keeps any key through the replacement of each bucket", async () =>
  wholeLife(await threeBuckets()));

test("a format 1 store takes every key that fits", async () => {
  const store = await (await threeBuckets()).open({ format: 1 });
  const keys = ["a", "a/b", "x//y", "../anyk.json", "photos/", "back\\slash", "日".repeat(90)];
  await expectContents(store, await fill(store, keys));
  await expect(store.put("\x01".repeat(512), Buffer.from("x"))).rejects.toMatchObject({
    code: "invalid-key",
  });
  expect(await store.diagnose()).toMatchObject({ healthy: true });
});

test("concurrent writers of one key agree on one whole object", async () => {
  const site = await threeBuckets();
  const stores = [await site.open(), await site.open(), await site.open()];
  const digestIn = async (store) => hash("md5", await buffer((await store.get("contested")).body));
  for (let round = 0; round < 5; round++) {
    const bodies = stores.map(() => randomBytes(100_000));
    const writeThenRead = async (store, index) => {
      await store.put("contested", bodies[index]);
      expect(bodies.map((body) => hash("md5", body))).toContain(await digestIn(store));
    };
    await Promise.all(stores.map(writeThenRead));
    expect(new Set(await Promise.all(stores.map(digestIn))).size).toBe(1);
  }
});
