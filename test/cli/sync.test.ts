import { randomBytes } from "node:crypto";
import * as fs from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join, relative } from "node:path";
import { afterAll, afterEach, beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { withFile } from "../../scripts/cli/files/read.ts";
import { Progress } from "../../scripts/cli/progress.ts";
import { syncDown } from "../../scripts/cli/sync/down.ts";
import { excluding } from "../../scripts/cli/sync/exclude.ts";
import { syncUp } from "../../scripts/cli/sync/up.ts";
import { withTransfer } from "../../scripts/cli/transfer/transfer.ts";
import { AnykClient } from "../../shared/client/client.ts";
import { PART_BYTES } from "../../shared/client/parts.ts";
import { collect } from "../../shared/concurrency.ts";
import { runCli } from "../support/cli.ts";
import { startMeddler } from "../support/meddler.ts";
import { startTestServer } from "../support/server.ts";

const server = await startTestServer();
const { client } = server;
const root = await fs.mkdtemp(join(tmpdir(), "anyk-sync-"));
afterAll(() => Promise.all([server.close(), fs.rm(root, { recursive: true })]));

let [count, prefix, stderr] = [0, "", ""];
beforeEach(() => {
  [prefix, stderr] = [`case-${++count}/`, ""];
  vi.spyOn(process.stderr, "write").mockImplementation((text) => {
    stderr += text;
    return true;
  });
});
afterEach(() => {
  vi.restoreAllMocks();
  process.exitCode = undefined;
});

const at = (path) => join(root, prefix, path);
const keys = async () => (await client.list({ prefix })).objects.map(({ key }) => key.slice(prefix.length));
const store = (...names) => Promise.all(names.map((name) => client.put(prefix + name, "theirs")));

async function write(files) {
  for (const [name, content] of Object.entries(files)) {
    await fs.mkdir(dirname(at(name)), { recursive: true });
    await fs.writeFile(at(name), content);
  }
}

async function namesIn(folder) {
  const entries = await fs.readdir(at(folder), { recursive: true, withFileTypes: true });
  return entries.map(({ parentPath, name }) => relative(at(folder), join(parentPath, name))).sort();
}

/** Resolves to the lines that were printed. */
async function sync(direction, folder, { exclude = [], dryRun = false, through = client, ...options } = {}) {
  const lines = [];
  const session = {
    client: through,
    signal: new AbortController().signal,
    progress: new Progress(),
    report: (_, line) => lines.push(line),
    detail() {},
    summarise: (line) => lines.push(line),
  };
  const job = { ...options, folder: at(folder), prefix, excludes: excluding(exclude) };
  await withTransfer(session, { isMany: true, dryRun }, (transfer) => direction(transfer, job));
  return lines.join("\n");
}

async function meddled(meddle) {
  const proxy = await startMeddler(server.url, meddle);
  onTestFinished(proxy.close);
  return { lines: proxy.lines, through: new AnykClient({ url: proxy.url }) };
}

test("times and the executable bit go there and back, and an idle sync only lists", async () => {
  await write({ "a/run.sh": "#!", "a/d/é\n.txt": "text", "a/empty": "", "a/old": "1969" });
  await fs.chmod(at("a/run.sh"), 0o755);
  await fs.chmod(at("a/empty"), 0o600);
  await fs.utimes(at("a/old"), 0, new Date(-1500));
  expect(await sync(syncUp, "a")).toBe("stored 4 files (10 B)");
  expect(await sync(syncDown, "b")).toBe("saved 4 files (10 B)");
  for (const name of ["run.sh", "d/é\n.txt", "empty", "old"]) {
    const [first, second] = await Promise.all(["a", "b"].map((side) => fs.stat(at(`${side}/${name}`))));
    expect(second.mtimeMs).toBeCloseTo(first.mtimeMs, 2);
    expect([second.size, second.mode]).toEqual([first.size, first.mode]);
  }

  const { lines, through } = await meddled(({ forward }) => forward());
  for (const [direction, folder] of [
    [syncUp, "a"],
    [syncUp, "b"],
    [syncDown, "a"],
    [syncDown, "b"],
  ]) {
    expect(await sync(direction, folder, { through, delete: true })).toBe("4 unchanged");
  }
  expect(lines).toEqual(Array(4).fill(expect.stringMatching(/^GET \/objects\?/)));
});

test("an edit of the same size is moved, and a new mode or time alone is not downloaded", async () => {
  await write({ "a/edited": "one", "a/tool": "x", "a/large": randomBytes(PART_BYTES + 1) });
  await sync(syncUp, "a");
  await sync(syncDown, "b");
  await write({ "a/edited": "two" });
  await fs.chmod(at("a/tool"), 0o755);
  await fs.utimes(at("b/large"), 5, 5);
  expect(await sync(syncUp, "a")).toMatch(/1 unchanged$/);

  const { lines, through } = await meddled(({ forward }) => forward());
  await sync(syncDown, "b", { through });
  expect(lines.slice(1)).toEqual([`GET /objects/${prefix}edited`]);
  expect([await fs.readFile(at("b/edited"), "utf8"), (await fs.stat(at("b/tool"))).mode & 0o100]).toEqual([
    "two",
    0o100,
  ]);
  expect(await sync(syncDown, "b")).toBe("3 unchanged");
});

test("--checksum finds an edit that kept the size and the time", async () => {
  await write({ "a/file": "one", "a/same": "same" });
  await fs.utimes(at("a/file"), 7, 7);
  await sync(syncUp, "a");
  await write({ "a/file": "two" });
  await fs.utimes(at("a/file"), 7, 7);
  expect(await sync(syncUp, "a", { checksum: true })).toBe("stored 1 file (3 B), 1 unchanged");
});

test("--delete spares what is excluded or behind a link, and --dry-run changes nothing", async () => {
  await write({ "a/new": "1", "a/x.tmp": "", "elsewhere/secret": "" });
  await fs.symlink(at("elsewhere"), at("a/link"));
  await store("gone", "d/old.tmp", "link/kept");
  const options = { delete: true, exclude: ["*.tmp"] };
  expect(await sync(syncUp, "a", { ...options, dryRun: true })).toBe(
    `would store ${prefix}new (1 B)\nwould delete ${prefix}gone\nwould store 1 file (1 B), would delete 1 file (6 B), 1 skipped`,
  );
  expect(await keys()).toEqual(["d/old.tmp", "gone", "link/kept"]);
  await sync(syncUp, "a", options);
  expect(await keys()).toEqual(["d/old.tmp", "link/kept", "new"]);

  await write({ "b/extra/file": "", "b/mine/y.tmp": "" });
  await sync(syncDown, "b", { ...options, dryRun: true });
  expect(await namesIn("b")).toEqual(["extra", "extra/file", "mine", "mine/y.tmp"]);
  await sync(syncDown, "b", options);
  expect(await namesIn("b")).toEqual(["link", "link/kept", "mine", "mine/y.tmp", "new"]);
});

test("a source that is missing or empty deletes nothing", async () => {
  await write({ "b/mine": "" });
  await expect(sync(syncDown, "b", { delete: true })).rejects.toMatchObject({ code: "no-such-key" });
  await store("kept");
  await expect(sync(syncUp, "typo", { delete: true })).rejects.toThrow("ENOENT");
  await fs.mkdir(at("mount"));
  await expect(sync(syncUp, "mount", { delete: true })).rejects.toThrow("not mounted");
  expect([await keys(), await namesIn("b")]).toEqual([["kept"], ["mine"]]);
});

test.runIf(process.platform === "linux")("a folder that cannot be read in full deletes nothing", async () => {
  await write({ "a/fine": "" });
  await fs.writeFile(Buffer.concat([Buffer.from(at("a/caf")), Buffer.of(0xe9)]), "");
  await store("kept");
  expect(await sync(syncUp, "a", { delete: true })).toBe("stored 1 file, 1 failed");
  expect([await keys(), process.exitCode]).toEqual([["fine", "kept"], 1]);
  expect(stderr).toMatch(/not UTF-8.*nothing was deleted/s);
});

test("a file that changes while it is read is not stored, and nothing is deleted", async () => {
  await write({ "a/log": randomBytes(6 * PART_BYTES) });
  await store("kept", "log");
  const { through } = await meddled(async ({ line, forward }) => {
    if (line === "POST /uploads") await fs.writeFile(at("a/log"), "x", { flag: "r+" });
    return forward();
  });
  expect(await sync(syncUp, "a", { delete: true, through })).toBe("1 failed");
  expect(stderr).toContain("changed while it was read");
  expect([await keys(), (await client.stat(`${prefix}log`)).size]).toEqual([["kept", "log"], 6]);
});

test("a write that puts the time back is noticed, and so is a link in a file's place", async () => {
  await write({ file: "one" });
  await fs.utimes(at("file"), 7, 7);
  const reading = withFile({ path: at("file") }, async ({ chunks }) => {
    await write({ file: "two" });
    await fs.utimes(at("file"), 7, 7);
    await collect(chunks);
  });
  await expect(reading).rejects.toThrow("changed while it was read");
  await fs.symlink(at("file"), at("link"));
  await expect(withFile({ path: at("link") }, async () => {})).rejects.toThrow("ELOOP");
});

test("no key leads out of the target, by its name or through a link, and then nothing is deleted", async () => {
  await write({ "in/extra": "", "out/file": "mine" });
  await fs.symlink(at("out"), at("in/folder-link"));
  await fs.symlink(at("out/file"), at("in/file-link"));
  await store("../out/x", "/x", "a/../../out/x", "folder-link/file", "file-link", "fine");
  for (const dryRun of [true, false]) {
    expect(await sync(syncDown, "in", { delete: true, dryRun })).toMatch(/ 1 file \(6 B\), 5 failed$/);
  }
  expect(await fs.readdir(at("in"))).toEqual(["extra", "file-link", "fine", "folder-link"]);
  expect([await namesIn("out"), await fs.readFile(at("out/file"), "utf8")]).toEqual([["file"], "mine"]);
});

test("a file and a folder change places, but only once every object has arrived", async () => {
  await write({ "b/was-file": "", "b/was-folder/deep/x": "" });
  await store("was-file/x", "was-folder");
  const { through } = await meddled(async ({ line, forward }) =>
    line.endsWith("/was-folder") ? { status: 413, headers: {}, body: "" } : forward(),
  );
  const before = await namesIn("b");
  await sync(syncDown, "b", { delete: true, through });
  expect(await namesIn("b")).toEqual(before);
  await sync(syncDown, "b", { delete: true });
  expect(await namesIn("b")).toEqual(["was-file", "was-file/x", "was-folder"]);
  expect(await sync(syncDown, "b")).toBe("2 unchanged");
});

test("--delete keeps a file that was edited during the sync, and a store's own folders", async () => {
  await write({ "b/edited": "" });
  await fs.cp(join(server.folder, "bucket-1/anyk.json"), at("b/disk/anyk.json"));
  await store("file");
  const { through } = await meddled(async ({ line, forward }) => {
    if (line.endsWith("/file")) await write({ "b/edited": "new work" });
    return forward();
  });
  await sync(syncDown, "b", { delete: true, through });
  expect(await namesIn("b")).toEqual(["disk", "disk/anyk.json", "edited", "file"]);
  await expect(sync(syncDown, "b/disk", { delete: true })).rejects.toThrow("a folder of an anyk store");
  await fs.mkdir(at("b/disk/s/3f"), { recursive: true });
  await expect(sync(syncDown, "b/disk/s/3f", { delete: true })).rejects.toThrow("a folder of an anyk store");
});

test.each([syncUp, syncDown])("a file in place of the folder is refused: %#", async (direction) => {
  await store("file");
  await fs.mkdir(at(""));
  await fs.writeFile(at("file"), "mine");
  await expect(sync(direction, "file", { delete: true })).rejects.toThrow("is not a folder");
  expect(await keys()).toEqual(["file"]);
});

test.each([
  ["*.tmp", ["a.tmp", "d/.b.tmp", "d.tmp/x", "new\nline/\n.tmp"], ["a.tmpx", "tmp"]],
  ["/cache", ["cache", "cache/x"], ["d/cache"]],
  ["./cache/", ["cache/x"], ["cache", "d/cache/x"]],
  ["node_modules/**", ["node_modules/x", "a/node_modules/b/c"], ["node_modules"]],
  [".git/*", [".git/HEAD", ".git/refs/a"], [".gitignore"]],
  ["*.{jpg,png}", ["a.jpg", "b/c.png"], ["a.gif"]],
  ["copy (1).txt", ["copy (1).txt"], ["copy 1.txt"]],
  ["!a|b+", ["!a|b+"], ["a", "b"]],
])("--exclude %s", (pattern, picked, spared) => {
  expect([...picked, ...spared].filter((name) => excluding([pattern])(name, false))).toEqual(picked);
});

test("the command tells the store's side by anyk:, and needs no server with --config", async () => {
  await write({ "a/x": "1", "a/y.log": "", "config.json": JSON.stringify(server.config) });
  const anyk = (...args) => runCli(["sync", ...args, "--config", "config.json"], { cwd: at(".") });
  const [done, ambiguous] = await Promise.all([
    anyk("a", `anyk:${prefix}`, "--exclude", "*.log"),
    anyk("a", "b"),
  ]);
  expect(done).toMatchObject({ code: 0, stdout: "stored 1 file (1 B)\n", stderr: "" });
  expect(ambiguous).toMatchObject({ code: 2, stderr: expect.stringContaining("write anyk: before") });
  expect(await keys()).toEqual(["x"]);
});
