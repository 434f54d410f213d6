import { once } from "node:events";
import { cp, mkdir, readdir, symlink, writeFile } from "node:fs/promises";
import { createServer } from "node:http";
import { join } from "node:path";
import { afterAll, expect, onTestFinished, test, vi } from "vitest";
import { examine } from "../../scripts/cli/examine.ts";
import { localConfig, parseConfig } from "../../shared/store/config.ts";
import { openStore } from "../../shared/store/open.ts";
import { startTestServer } from "../support/server.ts";

const { folder, config, close } = await startTestServer();
afterAll(close);

async function examined(config) {
  await writeFile(join(folder, "config.json"), JSON.stringify(config));
  return examine(join(folder, "config.json"));
}

test("a sound store can lose any zone", async () => {
  const { healthy, zones } = await examined(config);
  expect([healthy, zones.map(({ canBeLost }) => canBeLost)]).toEqual([true, [true, true, true]]);
});

test("empty buckets are found ready, and no store is started on them", async () => {
  const fresh = localConfig(join(folder, "fresh"));
  for (const { name } of fresh.buckets) await mkdir(join(folder, "fresh", name), { recursive: true });
  const ready = { healthy: true, note: expect.stringContaining("ready") };
  expect(await examined(fresh)).toMatchObject(ready);
  expect(await examined(fresh)).toMatchObject(ready);
});

test("folders that serve would make are found ready, and not made", async () => {
  const { healthy, buckets } = await examined(localConfig(join(folder, "new/deep")));
  expect([healthy, buckets.map(({ state }) => state)]).toEqual([true, Array(6).fill("blank")]);
  expect(await readdir(folder)).not.toContain("new");
});

async function refusingServer() {
  const server = createServer((_, response) =>
    response.writeHead(403).end("<Error><Code>InvalidAccessKeyId</Code></Error>"),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  vi.stubEnv("WRONG_KEY", "wrong");
  const credentialsEnv = { accessKeyId: "WRONG_KEY", secretAccessKey: "WRONG_KEY" };
  return { url: "s3://shards", endpoint: `http://127.0.0.1:${server.address().port}`, credentialsEnv };
}

const linkTo = (target) => async (root) => {
  await symlink(join(root, target), join(root, "link"));
  return { url: join(root, "link") };
};

test.each([
  ["wrong credentials", refusingServer, /InvalidAccessKeyId/],
  ["a link to another bucket", linkTo("bucket-1"), /shares the folder of bucket-1/],
  ["a link to another that is yet to be made", linkTo("bucket-2"), /shares the folder of bucket-2/],
  ["a folder that is in use", async () => ({ url: join(folder, "used") }), /holds objects/],
  [
    "a folder below a file",
    async () => ({ url: join(folder, "used/file.txt/below") }),
    /not a (directory|folder)|ENOTDIR/,
  ],
])("doctor and serve both refuse %s", async (name, lastBucket, cause) => {
  const root = join(folder, name);
  for (const path of [join(root, "bucket-1"), join(folder, "used")]) await mkdir(path, { recursive: true });
  await writeFile(join(folder, "used/file.txt"), "");
  const { buckets } = localConfig(root);
  const config = parseConfig({ buckets: [...buckets, { name: "last", ...(await lastBucket(root)) }] });
  const findings = await examined(config);
  expect(findings).toMatchObject({ healthy: false, note: expect.stringMatching(cause) });
  expect(findings.buckets.map(({ state }) => state === "blank")).toEqual([...Array(6).fill(true), false]);
  await expect(openStore(config)).rejects.toThrow(cause);
});

test("buckets that the store refuses to open on are still examined", async () => {
  await cp(join(folder, "bucket-1"), join(folder, "bucket-2"), { recursive: true });
  const { healthy, buckets, note } = await examined(config);
  expect([healthy, note]).toEqual([false, expect.stringMatching(/does not open.*bucket-2/)]);
  expect(buckets.map(({ state }) => state)).toEqual(["up", "foreign", "up", "up", "up", "up"]);
});
