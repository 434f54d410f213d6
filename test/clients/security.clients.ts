import { mkdtemp, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { AnykClient } from "../../shared/client/client.ts";
import { localConfig } from "../../shared/store/config.ts";
import { newKeyLine } from "../../shared/store/encryption/key-file.ts";
import { secretBytes } from "../store/encryption/rig.ts";
import { MIB, startSite } from "./site.ts";

test("restic backs up and prunes with an append-only key, and every version stays", async () => {
  const token = "the-master-token";
  const { run, url, restUrl, plant, contents } = await startSite([], { ANYK_TOKEN: token });
  const owner = new AnykClient({ url: restUrl, token });
  onTestFinished(() => owner.close());
  await owner.versions.setVersioning("backup", "enabled");
  const { id, secret } = await owner.keys.create({ prefix: "backup/laptop/", kind: "append-only" });
  const env = { AWS_ACCESS_KEY_ID: id, AWS_SECRET_ACCESS_KEY: secret, RESTIC_PASSWORD: "test" };
  const restic = (...args) => run("restic", ["--repo", `s3:${url}/backup/laptop`, ...args], env);

  await restic("init");
  await plant("tree");
  await restic("backup", "tree");
  const before = (await owner.list()).objects.map(({ key, etag }) => `${key} ${etag}`);
  await plant("tree");
  await restic("backup", "tree");
  await restic("forget", "--keep-last", "1", "--prune");
  await restic("restore", "latest", "--target", "back");
  expect(await contents("back/tree")).toEqual(await contents("tree"));

  const { versions } = await owner.versions.list();
  expect(versions.map(({ key, etag }) => `${key} ${etag}`)).toEqual(expect.arrayContaining(before));
  expect(versions.some(({ key, deleteMarker }) => deleteMarker && key.includes("/data/"))).toBe(true);
});

test("rclone sees no difference on an encrypted store, and the buckets see nothing", async () => {
  const folder = await mkdtemp(join(tmpdir(), "anyk-encrypted-"));
  onTestFinished(() => rm(folder, { recursive: true, maxRetries: 5 }));
  const config = join(folder, "anyk.json");
  await writeFile(join(folder, "keys"), newKeyLine());
  await writeFile(config, JSON.stringify({ ...localConfig(folder), encryption: { keyFile: "keys" } }));
  const { run, url, write } = await startSite(["--config", config]);
  const remote = `:s3,provider=Other,env_auth,endpoint='${url}',upload_cutoff=5M:photos`;
  for (const size of [100, 50_000, 11 * MIB]) await write(`tree/${size}`, secretBytes(size));

  await run("rclone", ["copy", "tree", remote]);
  for (const how of ["--checksum", "--download"]) {
    expect((await run("rclone", ["check", how, "tree", remote])).stderr).toContain("3 matching files");
  }
  const files = (await readdir(folder, { recursive: true, withFileTypes: true })).filter(
    (entry) =>
      // What is being staged may be gone in a moment.
      entry.isFile() && !entry.parentPath.includes(".staging"),
  );
  const stored = Buffer.concat(
    await Promise.all(files.map((file) => readFile(join(file.parentPath, file.name)))),
  );
  expect([stored.length > 11 * MIB, stored.includes("swordfish")]).toEqual([true, false]);
});
