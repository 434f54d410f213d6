import { cp, mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { ScopedKeys } from "../../../shared/access/scoped-keys.ts";
import { collect } from "../../../shared/concurrency.ts";
import { scrub } from "../../../shared/repair/scrub/scrub.ts";
import { systemRuntime } from "../../../shared/runtime.ts";
import { CorsRules } from "../../../shared/s3-api/cors/cors-rules.ts";
import { localConfig } from "../../../shared/store/config.ts";
import { openStore } from "../../../shared/store/open.ts";
import { md5, seededBytes } from "../../support/seeded.ts";

/** The fixture is what users have stored. Never write it again: a new format gets a new folder. */
const FIXTURE = new URL("../../fixtures/format-2", import.meta.url);
const TOKEN = "the-token-of-the-format-2-fixture";
const VIEWER = { id: "ANYK28B66183D505BA4F", secret: "ae1e6dd798c6f06ffc56267554405faeec69f1bd" };

/**
 * In listing order. Each object's bytes are seeded with its key, unless a seed is given. The store got its encryption
 * key before `parts`, `secret` and the last `photos/cat`. The catalog knows all but `after-the-scrub`.
 */
const OBJECTS = [
  ["Notes/../é 😀.txt", 100],
  ["after-the-scrub", 14],
  ["empty", 0],
  ["l".repeat(1000), 10],
  ["parts", 1000],
  ["photos/", 0],
  ["photos/cat", 13, "cat 3"],
  ["photos/tagged", 12],
  ["recoded", 16_385],
  ["secret", 65_537],
  ["sharded", 16_385],
  ["swapped", 10],
];

async function openFixture(lost = []) {
  const folder = await mkdtemp(join(tmpdir(), "anyk-format-"));
  onTestFinished(() => rm(folder, { recursive: true, force: true, maxRetries: 5 }));
  await cp(FIXTURE, folder, { recursive: true });
  for (const name of lost) await rm(join(folder, name), { recursive: true });
  const keyFile = join(folder, "keys");
  await writeFile(keyFile, seededBytes(32, "key").toString("base64"));
  const store = await openStore({ ...localConfig(folder), encryption: { keyFile } });
  onTestFinished(() => store.close());
  return store;
}

const md5Of = async (download) => md5(Buffer.concat(await collect((await download).body)));

describe.each([[[]], [["bucket-1"]], [["bucket-3", "bucket-4"]]])("format 2, with %j lost", (lost) => {
  it("has its objects, whole, and not the deleted one", async () => {
    const store = await openFixture(lost);
    const { objects } = await store.list();
    expect(objects.map(({ key, size }) => [key, size])).toEqual(OBJECTS.map(([key, size]) => [key, size]));
    for (const [key, size, seed = key] of OBJECTS)
      expect(await md5Of(store.get(key)), key).toBe(md5(seededBytes(size, seed)));

    expect(objects[0]).toMatchObject({ headers: { "content-type": "text/plain" }, metadata: { who: "Zoë" } });
    expect(await store.head("secret")).toMatchObject({ metadata: { who: "Zoë" }, keyId: expect.any(String) });
    expect(await store.head("recoded")).toMatchObject({ code: "rs:6,4" });
    expect(await store.head("photos/tagged")).toMatchObject({
      tags: { kind: "pet" },
      checksum: { algorithm: expect.stringMatching(/^sha256$/i) },
    });
  });

  it("has its older versions", async () => {
    const store = await openFixture(lost);
    const { versions } = await store.versions.list({ prefix: "photos/cat" });
    expect(versions.map(({ deleteMarker }) => Boolean(deleteMarker))).toEqual([false, true, false, false]);
    const read = ({ versionId }) => md5Of(store.get("photos/cat", { versionId }));
    expect(await read(versions[2])).toBe(md5(seededBytes(16_385, "cat 2")));
    expect(await read(versions[3])).toBe(md5(seededBytes(11, "cat 1")));
  });

  it("has its settings and its scoped key", async () => {
    const store = await openFixture(lost);
    expect(await store.versions.folder("photos")).toMatchObject({
      versioning: "enabled",
      lifecycle: [{ prefix: "logs/", expireDays: 30 }],
    });
    expect(await new CorsRules(store, systemRuntime).read("photos")).toMatchObject([
      { origins: ["https://example.com"] },
    ]);

    const keys = new ScopedKeys(store.core, { masterToken: async () => TOKEN });
    onTestFinished(() => keys.close());
    expect(await keys.list()).toMatchObject([{ id: VIEWER.id, prefix: "photos/", kind: "read-only" }]);
    expect((await keys.secrets())(VIEWER.id)).toBe(VIEWER.secret);
  });
});

it("format 2 passes a deep scrub, and takes a swap of a key that has seen one", async () => {
  const store = await openFixture();
  const { counts, findings } = await scrub(store.core, { deep: true });
  expect([counts.objects, findings]).toEqual([OBJECTS.length, []]);

  await store.put("swapped", Buffer.from("again"), { ifMatch: md5(seededBytes(10, "swapped")) });
  expect(await md5Of(store.get("swapped"))).toBe(md5("again"));
});
