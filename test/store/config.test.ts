import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { afterAll, expect, test, vi } from "vitest";
import { loadConfig, localConfig, parseConfig } from "../../shared/store/config.ts";
import { credentialsFromEnv } from "../../shared/store/config-credentials.ts";

const folder = mkdtempSync(join(tmpdir(), "anyk-config-"));
afterAll(() => rmSync(folder, { recursive: true }));

async function load(content) {
  writeFileSync(join(folder, "anyk.json"), content);
  const { storeFiles, ...config } = await loadConfig(join(folder, "anyk.json"));
  return config;
}

const refusal = (text) =>
  expect.objectContaining({ code: "invalid-config", message: expect.stringContaining(text) });
const buckets = [
  { name: "east-1", url: "s3://my-shards-1", region: "us-east-1", zone: "Zürich" },
  { name: "west-1", url: "s3://my-shards-2/anyk", region: "us-west-2", profile: "west" },
  { name: "lab", url: "s3://my-shards-1", region: "us-east-1", endpoint: "http://127.0.0.1:9000" },
  { name: "disk", url: "file:///mnt/disk" },
];
const sample = { code: "rs:4,2", buckets };
const windowsText = JSON.stringify(sample, null, 2).replaceAll("\n", "\r\n");

test("fills in the code and the zones, and takes its own output", () => {
  const config = parseConfig({ buckets });
  expect(config.code).toBe("b:6");
  expect(config.buckets.map(({ zone }) => zone)).toEqual(["Zürich", "us-west-2", "127.0.0.1:9000", "disk"]);
  expect(parseConfig(JSON.parse(JSON.stringify(config)))).toEqual(config);
});

test.each([
  [{ name: "x", ulr: "s3://x" }, 'buckets[4] has the unknown key "ulr"; the keys are name, url'],
  [{ name: "x", url: "s3://x", "\u009b2J": 1 }, 'unknown key "\\u009b2J"'],
  ["s3://x", "buckets[4] must be an object"],
  [{ url: "s3://x" }, "buckets[4].name must be"],
  [{ name: "a\r\nb", url: "s3://x" }, "buckets[4].name must be"],
  [{ name: "LAB", url: "s3://x" }, "is taken by buckets[2]"],
  [{ name: "x", url: "s3://my-shards-1/", region: "eu-west-1" }, "overlaps buckets[0]"],
  [{ name: "x", url: "s3://my-shards-2" }, "overlaps buckets[1]"],
  [{ name: "x", url: "s3://my-shards-1/in", endpoint: "HTTP://127.0.0.1:9000/" }, "overlaps buckets[2]"],
  [{ name: "x", url: "file:///mnt/other/../disk/" }, "overlaps buckets[3]"],
  [{ name: "x", url: "file:///mnt/disk/inner" }, "overlaps buckets[3]"],
  [{ name: "x", url: "gs://x" }, "buckets[4].url must start with s3://"],
  [{ name: "x", url: "" }, "buckets[4].url must start with s3://"],
  [{ name: "x", url: "/mnt/disk/" }, "overlaps buckets[3]"],
  [{ name: "x", url: "s3:/x" }, 'write "url": "s3://x"'],
  [{ name: "x", url: "shards", region: "us-east-1" }, 'write "url": "s3://shards"'],
  [{ name: "x", url: "file://~/x" }, 'write "url": "~/x"'],
  [{ name: "x", url: "$HOME/x" }, "is not expanded"],
  [{ name: "x", url: "s3://x", credentialsEnv: { accessKeyId: "$A", secretAccessKey: "B" } }, "with no $"],
  [{ name: "x", url: "http://127.0.0.1:9000/x" }, 'goes in "endpoint"'],
  [{ name: "x", url: "file://data/x" }, "absolute path"],
  [{ name: "x", url: "file:data" }, "absolute path"],
  [{ name: "x", url: "file:///mnt/disk#2" }, "# as %23"],
  [{ name: "x", url: "file:///mnt/x " }, "space"],
  [{ name: "x", url: "s3://key:secret@x" }, "no port, user or password"],
  [{ name: "x", url: "s3://x/../y" }, "must have a prefix of"],
  [{ name: "x", url: `s3://x/${"p".repeat(321)}` }, "shorten it to 320"],
  [
    { name: "x", url: "s3://x", endpoint: "127.0.0.1:9000" },
    'without TLS "endpoint": "http://127.0.0.1:9000"',
  ],
  [{ name: "x", url: "s3://x", endpoint: "me:secret@host" }, "buckets[4].endpoint must be a URL"],
  [{ name: "x", url: "s3://x", region: "US East" }, "buckets[4].region must be"],
  [{ name: "x", url: "s3://x", zone: "\u001b[2J" }, "buckets[4].zone must be"],
  [{ name: "x", url: "s3://x", weight: "1,5" }, "buckets[4].weight must be a number"],
  [{ name: "x", url: "file:///x", region: "us-east-1" }, "buckets[4].region is only for s3://"],
])("refuses the bucket %j", (bucket, message) => {
  expect(() => parseConfig({ buckets: [...buckets, bucket] })).toThrow(refusal(message));
});

test("tells neighbours from overlaps", () => {
  const urls = [
    "file:///mnt/disk",
    "file:///mnt/disk2",
    "s3://b/a",
    "s3://b/ab",
    `s3://b/${"p".repeat(320)}`,
  ];
  expect(
    parseConfig({ buckets: urls.map((url, index) => ({ name: `b${index}`, url })) }).buckets,
  ).toHaveLength(5);
});

test.each([
  ["UTF-8", (text) => Buffer.from(text)],
  ["UTF-16LE", (text) => Buffer.from(text, "utf16le")],
  ["UTF-16BE", (text) => Buffer.from(text, "utf16le").swap16()],
])("loads %s with CRLF, with or without a byte-order mark", async (_, encode) => {
  expect(await load(encode(windowsText))).toEqual(parseConfig(sample));
  expect(await load(encode(`\ufeff${windowsText}`))).toEqual(parseConfig(sample));
});

test.each([
  ["nothing", "", "is empty"],
  ["a list", "[]", "the config must be an object"],
  ["a missing comma", '{\r\n"code": "b:6"\r\n"buckets": []}', "line 3, column 1 is not valid JSON"],
  ["two commas", '{"buckets": [\n1,,\n]}', "line 2, column 3 is not valid JSON"],
  ["a Windows path", '{\n"url": "C:\\data"}', "line 2"],
  ["no end", '{\n"buckets": [', "line 2"],
  ["a repeated key", '{"code": "b:6",\n"code": "b:7"}', 'line 2 repeats the key "code"'],
  ["a code page", Buffer.from(windowsText, "latin1"), "line 8 is not UTF-8"],
  ["one bucket", JSON.stringify({ buckets: buckets.slice(3) }), "buckets must list at least 2"],
  [
    "too few buckets",
    JSON.stringify({ buckets }),
    'b:6 needs 6; add buckets, or set "code" to one such as "rs:4,2"',
  ],
  ["a bad code", JSON.stringify({ code: "raid", buckets }), 'code: "raid" is not a code name'],
  ["too much", " ".repeat(2 ** 20 + 1), "over 1 MiB"],
])("refuses a file with %s", async (_, content, message) => {
  await expect(load(content)).rejects.toEqual(refusal(message));
});

test("a config as people type it is the clean one", async () => {
  const typed = await load(`// mine
    { "$schema": "./anyk.schema.json", "code": "RS: 4, 2", /* four */ "buckets": [
      { "name": "a", "url": "/mnt/50% #1" }, { "name": "b", "url": "disks/b" },
      { "name": "c", "url": "../c/" }, { "name": "d", "url": "~/d", },
    ], }`);
  const paths = ["/mnt/50% #1", join(folder, "disks/b"), join(folder, "../c"), join(homedir(), "d")];
  const clean = paths.map((path, index) => ({ name: "abcd"[index], url: pathToFileURL(path).href }));
  expect(typed).toEqual(parseConfig({ code: "rs:4,2", buckets: clean }));
});

test("quotes around a number, spaces around a name and a null for nothing change no meaning", () => {
  const typed = {
    name: " x",
    url: "s3://x",
    zone: "east ",
    profile: " p ",
    region: null,
    weight: "1.5",
    votes: "false",
  };
  const clean = { name: "x", url: "s3://x", zone: "east", profile: "p", weight: 1.5, votes: false };
  expect(
    parseConfig({ graceSeconds: "600", read: { linkMBps: "50" }, buckets: [...buckets, typed] }),
  ).toEqual(parseConfig({ graceSeconds: 600, read: { linkMBps: 50 }, buckets: [...buckets, clean] }));
});

test("the schedule and the memory settings may be text too, and a wrong one is named", () => {
  const scrub = { everyHours: "12", deepEveryDays: "false", mibPerSecond: null };
  expect(parseConfig({ buckets, scrub, bufferMiB: "64", read: { cacheMiB: "8" } })).toMatchObject({
    scrub: { everyHours: 12, deepEveryDays: false },
    bufferMiB: 64,
    read: { cacheMiB: 8 },
  });
  expect(parseConfig({ buckets, scrub: "false" }).scrub).toBe(false);
  for (const [wrong, message] of [
    [{ mibPerSecond: "n/a" }, "scrub.mibPerSecond must be a number of MiB"],
    [{ everyhours: 1 }, 'scrub has the unknown key "everyhours"'],
    ["daily", "scrub must be false, or an object"],
  ])
    expect(() => parseConfig({ buckets, scrub: wrong })).toThrow(refusal(message));
});

test("keys come from the variables that a bucket names, and an error repeats no secret", () => {
  vi.stubEnv("LAB_KEY", "id");
  vi.stubEnv("LAB_SECRET", "secret\n");
  const read = (secretAccessKey) => () =>
    credentialsFromEnv({ name: "lab", credentialsEnv: { accessKeyId: "LAB_KEY", secretAccessKey } });
  expect(read("LAB_SECRET")()).toEqual({ accessKeyId: "id", secretAccessKey: "secret" });
  expect(read("LAB_UNSET")).toThrow(refusal("names LAB_UNSET, which is not set"));
  expect(read("hunter2")).toThrow(refusal("secretAccessKey names a variable that is not set"));
});

test("names a file that is not there", async () => {
  await expect(loadConfig(join(folder, "none.json"))).rejects.toEqual(refusal("none.json: ENOENT"));
});

test("a local config has three zones, in a folder of any name", () => {
  const odd = join(folder, "50% of #1?");
  const { buckets } = localConfig(odd);
  expect(buckets.map(({ zone }) => zone.at(-1)).join("")).toBe("112233");
  expect(buckets.map(({ url }) => fileURLToPath(url))).toEqual(
    buckets.map((_, i) => join(odd, `bucket-${i + 1}`)),
  );
});
