import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import fc from "fast-check";
import { afterAll, expect, onTestFinished, test, vi } from "vitest";
import { UNREADABLE } from "../../shared/buckets/bucket.ts";
import { locate } from "../../shared/buckets/directory/paths.ts";
import { DirectoryBucket } from "../../shared/buckets/directory.ts";
import { bucketContract, call, chunksOf, inByteOrder, listAll, ODD_NAMES, textOf } from "./contract.ts";

const scratch = fs.mkdtempSync(join(tmpdir(), "anyk-directory-"));
afterAll(() => fs.rmSync(scratch, { recursive: true }));

const open = (path) => new DirectoryBucket({ name: "a", zone: "a", path });
const newRoot = () => fs.mkdtempSync(join(scratch, "root-"));
const pathOf = (name) => locate(name).folder + locate(name).file;

bucketContract("a directory bucket", {
  make: async () => open(join(newRoot(), "not/yet/made")),
  makeMissing: () => open(join(scratch, "missing")),
  conditionalDelete: true,
});

test.each([
  ["anyk.json", "anyk.json"],
  ["s/3f/0123456789abcdef.0.4", "s/3f/0123456789abcdef.0.4"],
  ["r/photos/Cat 1.jpg", "r/photos/%43at%201.jpg"],
  ["r/v1.2/readme", "r/v1%2e2/readme.@"],
  ["r/../con//", "r/%2e%2e/%63on/@/@.@"],
  [
    `r/${"x".repeat(200)}`,
    `r/${"x".repeat(48)}-9e13b3b6cd326745b27558d8cf51271af4478bdf42f6b5166fde0279d8754889.@@`,
  ],
])("stores %s where it always has", (name, path) => {
  expect(pathOf(name)).toBe(path);
});

const pieces = [
  "/",
  "/",
  ".",
  "a",
  "A",
  "é",
  "@",
  "%",
  "nul",
  " ",
  "\0",
  "😀",
  "\uffee",
  "x".repeat(62),
  "/".repeat(8),
];
const names = fc.array(fc.constantFrom(...pieces), { maxLength: 14 }).map((parts) => parts.join(""));

test("gives every name a path that is safe on Linux, macOS and Windows", () => {
  const check = (name) => {
    expect(pathOf(name).length).toBeLessThanOrEqual(512);
    for (const segment of pathOf(name).split("/")) {
      expect(segment).toMatch(/^[a-z0-9_.%@-]{1,128}$/);
      expect(segment).not.toMatch(/^\.|\.$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/);
    }
  };
  ODD_NAMES.forEach(check);
  fc.assert(fc.property(names, check), { seed: 1, numRuns: 1000 });
});

test("lists any names from any prefix and position", async () => {
  const bucket = open(newRoot());
  const stored = inByteOrder([...new Set(fc.sample(names, { seed: 2, numRuns: 150 }))]);
  await Promise.all(stored.map((name) => bucket.put(name, chunksOf(name), call)));
  expect(await listAll(bucket, "", 7)).toEqual(stored);
  for (const after of fc.sample(names, { seed: 3, numRuns: 60 })) {
    const prefix = [...after].slice(0, after.length % 4).join("");
    const follows = (name) => name.startsWith(prefix) && Buffer.from(name).compare(Buffer.from(after)) > 0;
    expect(await listAll(bucket, prefix, 1000, after)).toEqual(stored.filter(follows));
  }
});

test("sees another writer's changes to a large folder at once", async () => {
  const root = newRoot();
  const stored = Array.from({ length: 300 }, (_, index) => `${1000 + index}.txt`);
  for (const name of stored) fs.writeFileSync(join(root, name), "");
  const bucket = open(root);
  for (const pauseMs of [0, 0, 40, 40]) {
    await bucket.list({ prefix: "", limit: 1 }, call);
    await setTimeout(pauseMs);
    expect(await listAll(bucket, "", 100)).toEqual(stored);
    fs.rmSync(join(root, stored.shift()));
    stored.push(`${2000 + Number.parseInt(stored[0], 10)}.txt`);
    fs.writeFileSync(join(root, stored.at(-1)), "");
    expect(await listAll(bucket, "", 100)).toEqual(stored);
  }
});

test("does not list what is not its own", async () => {
  const root = newRoot();
  for (const folder of ["lost+found", ".Trash-0", "old.bak"]) fs.mkdirSync(join(root, folder));
  for (const file of ["lost+found/1.x", ".DS_Store", "Thumbs.db", "notes", "%ff.x", "a.@@"]) {
    fs.writeFileSync(join(root, file), "");
  }
  expect(await listAll(open(root))).toEqual([]);
});

test("works on in an emptied root, and never makes a removed one", async () => {
  const root = newRoot();
  const bucket = open(root);
  await bucket.put("s/3f/a.0.0", chunksOf("old"), call);
  for (const entry of fs.readdirSync(root)) fs.rmSync(join(root, entry), { recursive: true });
  expect(await textOf(bucket, "s/3f/a.0.0")).toBeUndefined();
  expect(await bucket.put("s/3f/a.0.0", chunksOf("new"), call)).toBe(true);

  fs.rmSync(root, { recursive: true });
  await expect(bucket.put("s/3f/a.0.0", chunksOf("newer"), call)).rejects.toThrow(`${root} is missing`);
  expect(fs.existsSync(root)).toBe(false);
});

test("leaves no scratch files or empty folders", async () => {
  const root = newRoot();
  const bucket = open(root);
  await Promise.all([1, 2, 3, 4].map(() => bucket.put("r/a/b/c", chunksOf("x"), { ...call, ifTag: null })));
  await bucket.put("r/d/e", chunksOf("x"), { ...call, ifTag: "stale" });
  await bucket.delete("r/a/b/c", call);
  expect(fs.readdirSync(root, { recursive: true }).sort()).toEqual([".staging", "r"]);
});

test("puts into a folder that others keep pruning", async () => {
  const root = newRoot();
  const churn = async (name) => {
    const bucket = open(root);
    for (let round = 0; round < 25; round++) {
      await bucket.put(name, chunksOf("x"), call);
      expect(await textOf(bucket, name)).toBe("x");
      await bucket.delete(name, call);
    }
  };
  await Promise.all(["r/a/b/1", "r/a/b/2", "r/a/c/3"].map(churn));
});

test("clears away what a crash left long ago, and nothing newer", async () => {
  const staging = join(newRoot(), ".staging");
  fs.mkdirSync(staging);
  for (const file of ["old", "new"]) fs.writeFileSync(join(staging, file), "half a shard");
  fs.utimesSync(join(staging, "old"), 1, 1);
  await open(join(staging, "..")).put("r/a", chunksOf("x"), call);
  expect(fs.readdirSync(staging)).toEqual(["new"]);
});

test("stops a read between chunks when its signal fires", async () => {
  const bucket = open(newRoot());
  await bucket.put("s/a", [new Uint8Array(2 ** 21)], call);
  const controller = new AbortController();
  let chunks = 0;
  const onChunk = () => controller.abort(new Error(`stopped at ${++chunks}`));
  await expect(bucket.read("s/a", { start: 0, end: 2 ** 21 }, onChunk, controller)).rejects.toThrow(
    "stopped at 1",
  );
  expect(chunks).toBe(1);
});

test("the time is the file system's, and asking for it leaves nothing", async () => {
  const root = newRoot();
  const bucket = open(root);
  expect([await bucket.time(call), fs.readdirSync(root)]).toEqual([undefined, []]);
  await bucket.put("a", [], call);
  const nowMs = Date.now();
  const clock = vi.spyOn(Date, "now").mockReturnValue(0);
  expect(await bucket.time(call).finally(() => clock.mockRestore())).toBeCloseTo(nowMs, -5);
  expect(fs.readdirSync(join(root, ".staging"))).toEqual([]);
});

test("a file that cannot be read hides no other, and is replaced only while it is so", async () => {
  const root = newRoot();
  const bucket = open(root);
  await bucket.put("b", [], call);
  fs.symlinkSync(pathOf("a"), join(root, pathOf("a")));
  await expect(bucket.get("a", call)).rejects.toThrow("ELOOP");
  expect(await listAll(bucket, "", 10)).toEqual(["a", "b"]);
  const replace = (text) => bucket.put("a", [Buffer.from(text)], { ...call, ifTag: UNREADABLE });
  expect([await replace("first"), await replace("second")]).toEqual([true, false]);
  expect(String((await bucket.get("a", call)).bytes)).toBe("first");
});

test("a slow disk gives short pages, which join to the whole listing", async () => {
  const bucket = open(newRoot());
  const names = [..."abcdefgh"].map((letter) => `s/${letter}/shard`);
  for (const name of names) await bucket.put(name, [Buffer.from(name)], call);
  let nowMs = performance.now();
  const clock = vi.spyOn(performance, "now").mockImplementation(() => (nowMs += 700));
  onTestFinished(() => clock.mockRestore());
  const listed = [];
  for (let more = true; more; ) {
    const page = await bucket.list({ prefix: "s/", after: listed.at(-1), limit: 1000 }, call);
    expect(page.entries.length).toBeOneOf([1, 2, 3]);
    listed.push(...page.entries.map(({ name }) => name));
    more = page.more;
  }
  expect(listed).toEqual(names);
});
