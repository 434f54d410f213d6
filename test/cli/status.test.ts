import { rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { runCli } from "../support/cli.ts";
import { seededBytes } from "../support/seeded.ts";
import { startTestServer } from "../support/server.ts";

const SIZE = 1024 * 1024;

async function storeOfTwo() {
  const server = await startTestServer();
  onTestFinished(() => server.close());
  for (const key of ["kept", "gone"]) await server.client.put(key, seededBytes(SIZE, key));
  return { ...server, anyk: (...args) => runCli(args, { env: { ANYK_URL: server.url } }) };
}

test("status counts a small store before any scrub", async () => {
  const { code, stdout } = await (await storeOfTwo()).anyk("status");
  expect(code).toBe(0);
  expect(stdout).toMatch(/stored +2(\.0)? MiB in 2 objects\nin the buckets +3\.0 MiB, 1\.5\dx\n/);
  expect(stdout).toMatch(/last scrub +none has ended/);
});

test("status, /health and the metrics say what the sweep will free, and when", async () => {
  const { anyk, client, send } = await storeOfTwo();
  await client.delete("gone");
  await anyk("scrub");

  const { usage, lastScrub } = await client.health();
  expect(usage).toMatchObject({ objects: 1, objectBytes: SIZE });
  expect(usage.unswept.bytes / SIZE).toBeCloseTo(1.5, 1);
  expect(Math.round((Date.parse(usage.unswept.until) - Date.now()) / 3_600_000)).toBe(24);

  const { stdout } = await anyk("status");
  expect(stdout).toContain(`ended ${lastScrub.ended}`);
  expect(stdout).toContain(`1.5 MiB, until the first scrub after ${usage.unswept.until}`);
  expect((await send("GET", "/metrics")).text().split("\n")).toEqual(
    expect.arrayContaining([
      "anyk_objects 1",
      `anyk_object_bytes ${SIZE}`,
      `anyk_unswept_bytes ${usage.unswept.bytes}`,
      `anyk_last_scrub_timestamp_seconds ${Date.parse(lastScrub.ended) / 1000}`,
    ]),
  );
});

test("status names what the last scrub could not repair", async () => {
  const { anyk, folder } = await storeOfTwo();
  for (const number of [1, 2, 3]) await rm(join(folder, `bucket-${number}`, "s"), { recursive: true });
  await anyk("scrub");
  expect((await anyk("status")).stdout).toMatch(/short of shards .* 2 unrepairable\n/);
});

test("status does not contradict a scrub that a lost bucket kept from sweeping", async () => {
  const { anyk, folder } = await storeOfTwo();
  await rm(join(folder, "bucket-1"), { recursive: true });
  await writeFile(join(folder, "bucket-1"), "");
  await anyk("scrub");
  const { stdout } = await anyk("status");
  expect(stdout).toMatch(/the last scrub left [1-9]\d* degraded/);
  expect(stdout).toContain("the last scrub could not sweep");
  expect(stdout).not.toContain("nothing known");
});
