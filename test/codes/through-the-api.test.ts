import { readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { familyNames, loadCode, loadFamily } from "../../shared/codes/catalog.ts";
import { columnOf, upTo } from "../../shared/coding/code.ts";
import { cellBytesOf } from "../../shared/coding/derive.ts";
import { CRC_BYTES } from "../../shared/store/format/shard.ts";
import { runCli } from "../support/cli.ts";
import { md5, seededBytes } from "../support/seeded.ts";
import { startTestServer } from "../support/server.ts";

/** One stripe, whose cells are mostly a single block. */
const BODY = seededBytes(200_003);

/** A store of this code that holds BODY, with buckets enough for its records to survive what its shards do. */
async function storeWith(name) {
  const code = await loadCode(name);
  const server = await startTestServer({
    code: name,
    buckets: Math.max(6, code.columns, 2 * code.tolerance + 1),
  });
  onTestFinished(() => server.close());
  const put = await server.send("PUT", `/objects/file?code=${name}`, { body: BODY });
  expect(put.json()).toMatchObject({ code: name, size: BODY.length });
  const { buckets } = (await server.store.sourceOf("file")).source;
  const cellBytes = cellBytesOf(code, BODY.length);
  return {
    code,
    cellBytes,
    get: (headers) => server.send("GET", "/objects/file", { headers }),
    lose: (columns) => server.lose(...columns.map((column) => Number(buckets[column].split("-")[1]))),
    async rot(column, row) {
      const entries = await readdir(join(server.folder, buckets[column], "s"), {
        recursive: true,
        withFileTypes: true,
      });
      const { parentPath, name: file } = entries.find((entry) => entry.isFile());
      const shard = await readFile(join(parentPath, file));
      shard[row * (cellBytes + CRC_BYTES) + 9] ^= 0x10;
      await writeFile(join(parentPath, file), shard);
    },
  };
}

async function expectReads({ code, cellBytes, get }) {
  const whole = await get();
  expect([whole.status, whole.headers["anyk-code"], md5(whole.body)]).toEqual([200, code.name, md5(BODY)]);
  const edge = Math.min(cellBytes, BODY.length - 1);
  for (const [first, last] of [
    [0, 0],
    [edge - 1, edge],
    [1000, 150_000],
    [BODY.length - 7, BODY.length - 1],
  ]) {
    const part = await get({ range: `bytes=${first}-${last}` });
    expect([part.status, md5(part.body)], `bytes ${first}-${last}`).toEqual([
      206,
      md5(BODY.subarray(first, last + 1)),
    ]);
  }
}

it.each(familyNames)(
  "%s stores an object, and serves it and its ranges with all the buckets lost that it allows",
  async (family) => {
    const stored = await storeWith(`${family}:${(await loadFamily(family)).examples[0]}`);
    const { code } = stored;
    await expectReads(stored);
    const dataFirst = new Set([...code.data.map((cell) => columnOf(code, cell)), ...upTo(code.columns)]);
    await stored.lose([...dataFirst].slice(0, code.tolerance));
    await expectReads(stored);
  },
);

it.each([
  [
    "b:6",
    "rs:7,4",
    { buckets: 2, record: 2, shards: 3 },
    "2 lost buckets. Its shards would survive 3, but its record needs 7 voters",
  ],
  ["b:6", "rs:3,2", { buckets: 1, record: 2, shards: 1 }, "1 lost bucket.\n"],
  ["rs:7,4", "rs:7,4", { buckets: 3, record: 3, shards: 3 }, "3 lost buckets.\n"],
])(
  "in a store of %s, an object in %s survives what explain says, and no more",
  async (ofStore, code, survives, text) => {
    const { client, store, url, lose, send, close } = await startTestServer({ code: ofStore, buckets: 7 });
    onTestFinished(close);
    await client.put("file", BODY, { code });
    await client.put("tiny", BODY.subarray(0, 9), { code });
    const explained = await client.explain("file");
    expect(explained.survives).toEqual(survives);
    expect((await client.explain("tiny")).survives).toEqual({
      buckets: survives.record,
      record: survives.record,
    });
    expect((await runCli(["--url", url, "explain", "file"])).stdout).toContain(`It survives ${text}`);

    const weakest =
      survives.shards < survives.record
        ? explained.buckets.map(({ name }) => name)
        : store.core.cluster.layout.voters;
    const numbers = weakest.map((name) => Number(name.split("-")[1]));
    await lose(...numbers.slice(0, survives.buckets));
    expect((await send("GET", "/objects/file")).status).toBe(200);
    await lose(numbers[survives.buckets]);
    expect((await send("GET", "/objects/file")).status).toBe(503);
  },
);

it.each([
  [
    "sd:6,4,4,3",
    "in one row",
    [
      [1, 0],
      [2, 0],
      [4, 0],
    ],
  ],
  [
    "sd:6,4,4,3",
    "in one shard",
    [
      [1, 0],
      [1, 1],
      [1, 3],
    ],
  ],
  [
    "sd:5,3,17,3",
    "in three shards",
    [
      [1, 2],
      [2, 16],
      [4, 9],
    ],
  ],
])("%s reads with two buckets lost and three more cells rotten %s", async (name, _, rotten) => {
  const stored = await storeWith(name);
  await stored.lose([0, 3]);
  for (const [column, row] of rotten) await stored.rot(column, row);
  await expectReads(stored);
});

it.each([
  ["b:6", [[1, 0]]],
  [
    "sd:6,4,4,3",
    [
      [1, 0],
      [1, 1],
      [2, 2],
      [4, 3],
    ],
  ],
])("%s answers with an error, and no wrong byte, at one rotten cell too many", async (name, rotten) => {
  const stored = await storeWith(name);
  await stored.lose([0, 3]);
  for (const [column, row] of rotten) await stored.rot(column, row);
  const reply = await stored.get();
  expect([reply.status, reply.json().code]).toEqual([503, "unavailable"]);
});

it("pmds reads with two cells of every row rotten, each row in other shards, and two more", async () => {
  const stored = await storeWith("pmds:6,4,8,2");
  for (const row of upTo(8)) {
    for (const step of upTo(row === 2 || row === 7 ? 3 : 2)) await stored.rot((row + step) % 6, row);
  }
  await expectReads(stored);
});
