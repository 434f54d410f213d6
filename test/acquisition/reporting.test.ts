/** What a server tells of its reads, and what it is told about them. */
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, it, onTestFinished, vi } from "vitest";
import { openServices } from "../../functions/services.ts";
import { REMOTE_PRIOR } from "../../shared/acquisition/model/service-time.ts";
import { SCHEMES } from "../../shared/acquisition/schemes.ts";
import { collect } from "../../shared/concurrency.ts";
import { Explanation, Health } from "../../shared/http/schemas/schemas.ts";
import { localConfig, parseConfig } from "../../shared/store/config.ts";
import { openStore } from "../../shared/store/open.ts";
import { runCli, serveCli } from "../support/cli.ts";
import { seededBytes } from "../support/seeded.ts";
import { send, startTestServer } from "../support/server.ts";

const SIZE = 120_000;
const server = await startTestServer();
afterAll(server.close);
await server.client.put("a b", seededBytes(SIZE));
await server.client.put("tiny", Buffer.from("x"));
const cold = await server.client.health();
const coldAdvice = await runCli(["advise"], { env: { ANYK_URL: server.url } });
const replies = [];
for (let i = 0; i < 8; i++) replies.push(await server.send("GET", "/objects/a%20b?scheme=data"));
const anyk = (...args) => runCli(args, { env: { ANYK_URL: server.url } });
const likeS3 = {
  format: 1,
  buckets: Object.fromEntries(server.config.buckets.map(({ name }) => [name, REMOTE_PRIOR])),
};

it("Server-Timing names the scheme, and what became of each fetch", async () => {
  const header = replies[0].headers["server-timing"];
  expect(header).toMatch(/^record;dur=[\d.]+, shards;dur=[\d.]+;desc="data", /);
  expect(header).toContain('fetches;desc="6 made / 6 won / 0 wasted"');
  expect(header.match(/fetch;dur=[\d.]+;desc="bucket-\d won"/g)).toHaveLength(6);
  expect((await server.send("GET", "/objects/tiny")).headers["server-timing"]).toMatch(/^record;dur=[\d.]+$/);
});

it("/metrics counts fetches and bytes, and gives each bucket's latency", async () => {
  const text = (await server.send("GET", "/metrics")).text();
  expect(text).toContain('anyk_stripe_reads_total{scheme="data",plan="data"} 8\n');
  expect(text).toContain('anyk_fetches_total{scheme="data",plan="data",outcome="won"} 48\n');
  expect(text).toContain(`anyk_fetch_bytes_total{scheme="data",plan="data",outcome="won"} ${8 * SIZE}\n`);
  expect(text.match(/^anyk_bucket_first_byte_seconds\{.*percentile="99"/gm)).toHaveLength(6);
  for (const line of text.trimEnd().split("\n"))
    expect(line).toMatch(/^(# (HELP|TYPE) .+|anyk_\w+(\{.+\})? [\d.e-]+)$/);
});

it("/health has a bucket's latency once reads have measured it", async () => {
  expect(cold.buckets.filter(({ latency }) => latency)).toEqual([]);
  for (const { latency } of Health.parse(await server.client.health()).buckets) {
    expect(latency.p50Ms).toBeGreaterThan(0);
    expect(latency.p99Ms).toBeGreaterThanOrEqual(latency.p50Ms);
  }
});

it("a listener hears of each stripe, with the timeline of its fetches", async () => {
  const { store } = server;
  await store.put("two stripes", seededBytes(5 * 2 ** 20));
  const heard = [];
  const stop = store.onRead((read) => heard.push(read));
  await collect((await store.get("two stripes", { scheme: "any-k" })).body);
  stop();
  await collect((await store.get("two stripes")).body);
  expect(heard).toMatchObject([{ key: "two stripes" }, { key: "two stripes", startMs: heard[0].startMs }]);
  expect(heard[1].report.timeline.filter(({ outcome }) => outcome === "won")).toHaveLength(4);
});

describe("explain", () => {
  it("predicts every scheme", async () => {
    const { schemes, buckets } = Explanation.parse(await server.client.explain("a b"));
    expect(schemes.map(({ scheme }) => scheme)).toEqual(SCHEMES);
    expect(schemes.slice(0, 4).map(({ bytes }) => bytes / SIZE)).toEqual([1, 1, 1.5, 1.5]);
    expect(buckets.filter(({ measured }) => measured)).toHaveLength(6);
  });

  it("is a command, also for a key with no shards and for a missing one", async () => {
    const [sharded, tiny, missing] = await Promise.all(
      ["a b", "tiny", "none"].map((key) => anyk("explain", key)),
    );
    expect(sharded.stdout).toMatch(/^progressive +[\d.]+ ms .*\(1\.50x\)/m);
    expect(tiny.stdout).toContain("no shard is read");
    expect(missing.stderr).toContain('there is no object "none"');
  });
});

describe("advise", () => {
  it("goes by measured buckets, and says when there are none", async () => {
    expect(coldAdvice.stderr).toContain("has not measured its buckets yet");
    const { n, choices, codes } = JSON.parse((await anyk("advise", "--json")).stdout);
    expect([n, choices.length]).toEqual([6, 4]);
    expect(codes.find(({ code }) => code === "msr:6,4")).toMatchObject({ storage: 1.5, repairShare: 0.625 });
  });

  it("goes by a and b, within the failures to survive", async () => {
    const given = ["advise", "-n", "10", "-a", "1", "-b", "2", "--survive"];
    const [free, bound, hopeless] = await Promise.all(
      ["0", "3", "10"].map((count) => runCli([...given, count])),
    );
    expect(free.stdout).toContain("k = 10 reads fastest");
    expect(bound.stdout).toContain("k = 7 reads fastest");
    expect(hopeless.stderr).toContain("lower --survive");
  });
});

describe("the config's read section", () => {
  async function cellsAskedFirst(read) {
    const store = await openStore(parseConfig({ ...server.config, read }));
    onTestFinished(() => store.close());
    const { source } = await store.sourceOf("a b");
    return store.acquirer.planner.plan("auto", store.acquirer.situationOf(source, source.code.data)).cells
      .length;
  }

  it("sets the profile, the budget and the link", async () => {
    expect(await cellsAskedFirst(undefined)).toBe(12);
    expect(await cellsAskedFirst({ profile: likeS3 })).toBe(18);
    expect(await cellsAskedFirst({ profile: likeS3, extraBytes: 0 })).toBe(12);
    expect(await cellsAskedFirst({ profile: likeS3, linkMBps: 0.1 })).toBe(12);
  });

  it.each([{ extraBytes: -1 }, { linkMBps: 0 }, { profile: "a.json" }, { profileFile: "" }])(
    "refuses %o",
    (read) => {
      expect(() => parseConfig({ ...server.config, read })).toThrow(`read.${Object.keys(read)} must be`);
    },
  );

  it.each([
    [undefined, 78],
    [{ linkMBps: 300 }, 300],
  ])("as %o gives a Lambda function a link of %d MB/s", async (read, linkMBps) => {
    vi.stubEnv("ANYK_CONFIG", JSON.stringify({ ...server.config, read }));
    const { store } = await openServices().finally(vi.unstubAllEnvs);
    const { source } = await store.sourceOf("a b");
    expect(store.acquirer.situationOf(source, source.code.data).linkBytesPerMs).toBe(1000 * linkMBps);
    store.close();
  });

  it("keeps a profile from one server to the next, and leaves any other file alone", async () => {
    const cwd = await mkdtemp(join(tmpdir(), "anyk-profile-"));
    onTestFinished(() => rm(cwd, { recursive: true, force: true }));
    const [config, profile] = [join(cwd, "config.json"), join(cwd, "profile.json")];
    await writeFile(
      config,
      JSON.stringify({ ...localConfig(server.folder), read: { profileFile: "profile.json" } }),
    );
    const serve = async (reads) => {
      const { url, stop } = await serveCli(["--config", config], {});
      for (let i = 0; i < reads; i++) await send(url, "GET", "/objects/a%20b?scheme=data");
      return { known: (await send(url, "GET", "/latency")).json().buckets, ...(await stop()) };
    };
    await serve(6);
    expect(Object.keys((await serve(0)).known)).toHaveLength(6);
    await writeFile(profile, "{}");
    expect((await serve(6)).stderr).toContain("neither used nor overwritten");
    expect(await readFile(profile, "utf8")).toBe("{}");
  });
});
