import { cp, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { collect } from "../../../shared/concurrency.ts";
import { localConfig } from "../../../shared/store/config.ts";
import { openStore } from "../../../shared/store/open.ts";
import { md5, seededBytes } from "../../support/seeded.ts";

/** The fixture is what users have stored. Never write it again: a new format gets a new folder. */
const FIXTURE = new URL("../../fixtures/format-1", import.meta.url);

/** In listing order. Each object's bytes are seeded with its key. */
const SIZES = {
  "Notes/../é 😀.txt": 100,
  empty: 0,
  ["l".repeat(1000)]: 10,
  narrowed: 16_385,
  parts: 1000,
  sharded: 16_385,
  "two-blocks": 65_537,
};

it.each([[[]], [["bucket-1"]]])("opens a store of format 1, whole, with %j lost", async (lost) => {
  const folder = await mkdtemp(join(tmpdir(), "anyk-format-"));
  onTestFinished(() => rm(folder, { recursive: true, force: true, maxRetries: 5 }));
  await cp(FIXTURE, folder, { recursive: true });
  for (const name of lost) await rm(join(folder, name), { recursive: true });
  const store = await openStore(localConfig(folder));

  const { objects } = await store.list();
  expect(objects.map(({ key, size }) => [key, size])).toEqual(Object.entries(SIZES));
  expect(objects[0]).toMatchObject({ headers: { "content-type": "text/plain" }, metadata: { who: "Zoë" } });
  for (const [key, size] of Object.entries(SIZES)) {
    const { body } = await store.get(key);
    expect(md5(Buffer.concat(await collect(body))), key).toBe(md5(seededBytes(size, key)));
  }
});
