import { mkdir, mkdtemp, readdir, readFile, rm, stat, utimes, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { runCli } from "../support/cli.ts";
import { startMeddler } from "../support/meddler.ts";
import { startTestServer } from "../support/server.ts";

const server = await startTestServer();
const { client } = server;
const cwd = await mkdtemp(join(tmpdir(), "anyk-copy-"));
afterAll(() => Promise.all([server.close(), rm(cwd, { recursive: true })]));

const anyk = (line, env = {}) => runCli(line.split(" "), { cwd, env: { ANYK_URL: server.url, ...env } });
const at = (path) => join(cwd, path);
const keysUnder = async (prefix) => (await client.list({ prefix })).objects.map(({ key }) => key);
const textOf = async (key) => (await server.send("GET", `/objects/${key}`)).text();

async function write(...paths) {
  for (const path of paths) {
    await mkdir(dirname(at(path)), { recursive: true });
    await writeFile(at(path), path);
  }
}

await write("a.txt", "b.txt", "other/a.txt");
await Promise.all(["nest/x", "nest/in/x"].map((key) => client.put(key, key)));

test("a folder moves in, across and out, with its times, in one line each", async () => {
  await write("tree/x", "tree/d/y", "tree/.anyk/bucket-count");
  await utimes(at("tree/d/y"), 5, 5);
  expect((await anyk("mv -r tree anyk:one")).stdout).toBe("moved 2 files (14 B), 1 skipped\n");
  expect((await readdir(at("tree"), { recursive: true })).sort()).toEqual([
    ".anyk",
    ".anyk/bucket-count",
    "d",
  ]);
  expect((await anyk("mv -r anyk:one anyk:two/")).stdout).toBe("moved 2 files (14 B)\n");
  expect(await anyk("mv -rq anyk:two out")).toMatchObject({ code: 0, stdout: "", stderr: "" });
  expect([await keysUnder("one"), await keysUnder("two")]).toEqual([[], []]);
  expect([await readFile(at("out/d/y"), "utf8"), (await stat(at("out/d/y"))).mtimeMs]).toEqual([
    "tree/d/y",
    5000,
  ]);
});

test("several sources keep their names; du, cat and rm --dry-run only read", async () => {
  await Promise.all([anyk("put a.txt other many/"), anyk("cp anyk:nest/x anyk:many/")]);
  const [du, cat, dry] = await Promise.all([
    anyk("du many"),
    anyk("cat many/x many/a.txt"),
    anyk("rm -rn many/other"),
  ]);
  expect(du.stdout).toMatch(/^ +11 B +1 object {2}many\/other\/\n +22 B +3 objects {2}many\/\n$/);
  expect(cat.stdout).toBe("nest/xa.txt");
  expect(dry.stdout).toBe("would delete many/other/a.txt\nwould delete 1 file (11 B)\n");
  expect(await keysUnder("many/")).toEqual(["many/a.txt", "many/other/a.txt", "many/x"]);
});

test("a move spares an object that was replaced while it was fetched", async () => {
  await client.put("moving", "old");
  const proxy = await startMeddler(server.url, async ({ line, forward }) => {
    const reply = await forward();
    if (line.startsWith("GET")) await client.put("moving", "new");
    return reply;
  });
  onTestFinished(proxy.close);
  const result = await anyk("mv anyk:moving moved", { ANYK_URL: proxy.url });
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining("was not deleted") });
  expect([await textOf("moving"), await readFile(at("moved"), "utf8")]).toEqual(["new", "old"]);
});

test.concurrent.each([
  ["put a.txt b.txt", "b.txt", /b.txt is taken as the key for a.txt/],
  ["put a.txt .", ".", /a key is not a path/],
  ["put a.txt s3://b/a.txt", "s3://b/a.txt", /did you mean "b\/a.txt"/],
])("anyk %s stores %s, and warns", async (line, key, warning) => {
  expect(await anyk(line)).toMatchObject({ code: 0, stderr: expect.stringMatching(warning) });
  expect((await client.stat(key)).size).toBe(5);
});

test.concurrent.each([
  ["ls anyk:nest/", 0],
  ["rm -rf anyk:nest/", 0],
  ["stat anyk:nest/x", 3],
  ["du /nest/", 3],
])("anyk %s finds nothing, and says what was meant", async (line, code) => {
  expect(await anyk(line)).toMatchObject({ code, stderr: expect.stringContaining('did you mean "nest/') });
});

test.concurrent.each([
  ["put a.txt other/a.txt b.txt", /ends in \//],
  ["mv a.txt other/a.txt anyk:clash/", /would both become clash\/a.txt/],
  ["mv -r anyk:nest anyk:nest/in", /nest\/in\/x is both a source and a target/],
  ["mv anyk:nest/x /dev/null", /would not keep/],
])("anyk %s is refused", async (line, cause) => {
  expect(await anyk(line)).toMatchObject({ code: 2, stdout: "", stderr: expect.stringMatching(cause) });
  expect([await keysUnder("clash"), await keysUnder("nest")]).toEqual([[], ["nest/in/x", "nest/x"]]);
});

test("of two that race to create a key one wins, and a stale ETag neither replaces nor deletes", async () => {
  const racers = await Promise.all([
    anyk("put a.txt lock --if-none-match *"),
    anyk("cp b.txt anyk:lock --if-none-match *"),
  ]);
  expect(racers.map(({ code }) => code).sort()).toEqual([0, 6]);
  const stale = await Promise.all([
    anyk("rm lock --if-match 0123"),
    anyk("mv anyk:nest/x anyk:lock --if-match 0123"),
  ]);
  expect([stale.map(({ code }) => code), await textOf("nest/x")]).toEqual([[6, 6], "nest/x"]);
  expect((await anyk(`rm lock --if-match ${(await client.stat("lock")).etag}`)).code).toBe(0);
  expect(await keysUnder("lock")).toEqual([]);
});
