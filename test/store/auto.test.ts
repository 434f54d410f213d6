import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { Acquirer } from "../../shared/acquisition/acquirer.ts";
import { loadCode } from "../../shared/codes/catalog.ts";
import { upTo } from "../../shared/coding/code.ts";
import { recode } from "../../shared/repair/shards/recode.ts";
import { candidatesFor } from "../../shared/store/auto/candidates.ts";
import { baseCodeOf, limitsOf } from "../../shared/store/auto/limits.ts";
import { loadConfig, localConfig } from "../../shared/store/config.ts";
import { bodyOf, configOf, layoutRig } from "../repair/layout/rig.ts";
import { repairRig } from "../repair/rig.ts";
import { runCli } from "../support/cli.ts";
import { md5, seededBytes } from "../support/seeded.ts";
import { startTestServer } from "../support/server.ts";
import { KIB, MIB } from "./rig.ts";

const BODY = seededBytes(100 * KIB);
const twelve = (options) => repairRig({ count: 12, code: "auto", ...options });
const holdersIn = (zones) => upTo(12).map((i) => ({ name: `b${i}`, zone: `z${i % zones}`, weight: 1 }));
async function namesFor(holders, auto) {
  const base = await baseCodeOf({ code: "auto", auto });
  return (await candidatesFor([holders], limitsOf(auto), base)).map(({ name }) => name);
}
await loadCode("rs:6,4");

it("chooses among the widest codes within the limits, and only those that keep the zones safe", async () => {
  expect(await namesFor(holdersIn(12))).toEqual([
    "b:6",
    "b:7",
    "rs:9,6",
    "rs:10,7",
    "rs:12,8",
    "rs:12,9",
    "b:12",
  ]);
  expect(await namesFor(holdersIn(3))).toEqual(["b:6", "rs:9,6", "rs:12,8"]);
  expect(await namesFor(holdersIn(12), { survive: 3, maxStorage: 1.4 })).toEqual(["rs:11,8", "rs:12,9"]);
});

it("follows the buckets' times: spares against stragglers, a large k against slow bytes", async () => {
  async function choiceWith(time) {
    const profile = new Map(upTo(12).map((i) => [`b${i}`, time]));
    const { run, store } = await twelve({ auto: { maxStorage: 3 }, acquirer: new Acquirer({ profile }) });
    const { data, rows } = await loadCode((await run(store.put("k", BODY))).code);
    return data.length / rows;
  }
  const quick = { setupMs: [0, 0.01], msPerByte: [0, 0], stragglerShare: 0, straggleMs: 0 };
  expect(await choiceWith({ ...quick, setupMs: [5, 100], stragglerShare: 0.2, straggleMs: 200 })).toBe(1);
  expect(await choiceWith({ ...quick, msPerByte: [0.01, 0.011] })).toBe(8);
});

it("records the real code, which a scrub leaves alone and the loss of a zone does not harm", async () => {
  const { run, store, scrub, snapshot, setFaults, read, core } = await twelve();
  const info = await run(store.put("k", BODY));
  expect([store.code, info.wantedCode, core.cluster.voters.length]).toEqual(["auto", undefined, 5]);
  expect(Object.keys((await run(store.sourceOf("k"))).choice.meansMs)[0]).toBe(info.code);
  const before = snapshot("s/");
  await scrub({});
  expect(snapshot("s/")).toEqual(before);
  setFaults([0, 3, 6, 9]);
  expect(md5(await read("k"))).toBe(md5(BODY));
});

it("settles a write that an outage narrowed, once", async () => {
  const { run, store, scrub, snapshot, setFaults, runtime } = await repairRig({ code: "auto" });
  setFaults([0, 1]);
  expect(await run(store.put("k", BODY))).toMatchObject({ code: "rs:4,2", wantedCode: "b:6" });
  setFaults([]);
  await runtime.advance(120_000);
  await scrub({});
  const { info, choice } = await run(store.sourceOf("k"));
  expect([info.code, info.wantedCode, choice.survive]).toEqual(["b:6", undefined, 2]);
  const before = snapshot("s/");
  await scrub({});
  expect(snapshot("s/")).toEqual(before);
});

const THREE_ZONES = "a1 a2 a3 a4 b1 b2 b3 b4 c1 c2 c3 c4";

it.each([
  ["in a zone of four", THREE_ZONES, []],
  ["dead, and alone in its zone", "a1 b1 c1 d1 e1 f1 g1 h1 i1 j1 k1 l1", ["a1"]],
])("a recode to auto lets a store give up a bucket %s", async (_, names, down) => {
  const rig = await layoutRig({ config: configOf(names), objects: 0, code: "auto" });
  const { run, put, open, plan } = rig;
  const fewer = configOf(names, { a1: { retire: true } });
  await run(put("old", bodyOf(1, 2 * MIB)));
  rig.setDown(...down);
  expect((await plan(fewer)).obstacles).toEqual([expect.stringContaining("rs:12,8 needs 12 buckets")]);

  const store = await run(open(fewer));
  expect(await run(recode({ core: store.core }, "old", "auto"))).toBe("recoded");
  await run(put("new", bodyOf(2, 2 * MIB), store));
  await rig.apply(fewer);
  expect(await rig.unreadableWithoutAZone(fewer.slice(1))).toEqual([]);
});

it("keeps the zones safe while the config retires a whole one", async () => {
  const { run, open } = await layoutRig({ config: configOf(THREE_ZONES), objects: 0, code: "auto" });
  const store = await run(open(configOf(THREE_ZONES, { c: { retire: true } })));
  expect(await run(store.put("k", bodyOf(1, 2 * MIB)))).toMatchObject({ code: "b:6" });
});

it.each([
  [0, undefined],
  [16 * KIB, undefined],
  [16 * KIB + 1, 16 * KIB],
  [4 * MIB, 4 * MIB],
  [4 * MIB + 1, undefined],
])(
  "sizes up a stream of %i bytes, whose source fills one buffer again and again",
  async (size, likeBytes) => {
    const { run, store, read } = await twelve();
    const body = seededBytes(size);
    async function* stream() {
      const buffer = Buffer.alloc(256 * KIB);
      for (let at = 0; at < size; at += buffer.length)
        yield buffer.subarray(0, Buffer.from(body).copy(buffer, 0, at));
    }
    await run(store.put("k", stream()));
    const { choice } = await run(store.sourceOf("k"));
    expect([choice !== undefined, choice?.sizeBytes]).toEqual([size > 16 * KIB, likeBytes]);
    expect(md5(await read("k"))).toBe(md5(body));
  },
);

it("gives up on a stream that stalls while it is sized up, when told to", async () => {
  const { run, store } = await twelve();
  const stop = new AbortController();
  async function* stalled() {
    yield BODY;
    stop.abort(new Error("enough"));
    await new Promise(() => {});
  }
  await expect(run(store.put("k", stalled(), { signal: stop.signal }))).rejects.toThrow("enough");
});

it("works in a request, an upload, a copy and a recode, and explain says why", async () => {
  const server = await startTestServer({ buckets: 12 });
  onTestFinished(() => server.close());
  const { client, url } = server;
  const real = expect.stringMatching(/^(b|rs):/);
  expect(await client.put("one", BODY, { code: "auto" })).toMatchObject({ code: real });
  expect(await client.put("parts", seededBytes(4 * MIB + 9), { code: "auto" })).toMatchObject({ code: real });
  await client.put("fixed", BODY, { code: "mirror:3" });
  expect((await client.explain("fixed")).choice).toBeUndefined();
  await client.copy("fixed", "copy", { code: "auto" });
  expect(await runCli(["--url", url, "recode", "fixed", "--code", "auto"])).toMatchObject({ code: 0 });
  for (const key of ["one", "parts", "copy", "fixed"]) {
    const { code, choice } = await client.explain(key);
    expect([Object.keys(choice.meansMs)[0], (await client.stat(key)).wantedCode], key).toEqual([
      code,
      undefined,
    ]);
  }
  const { stdout } = await runCli(["--url", url, "explain", "one"]);
  expect(stdout).toMatch(/survive 2 lost buckets in 1.5x the storage[\s\S]*about 128.0 KiB[\s\S]*chosen/);
});

async function configFile(count, more) {
  const folder = await mkdtemp(join(tmpdir(), "anyk-auto-"));
  onTestFinished(() => rm(folder, { recursive: true }));
  const path = join(folder, "anyk.json");
  await writeFile(path, JSON.stringify({ ...localConfig(folder, count), code: "auto", ...more }));
  return path;
}

it.each([
  [5, {}, "auto needs 6; add buckets, or lower auto.survive"],
  [6, { maxStorage: 1.01 }, "no code of up to 32 shards can survive 2"],
  [6, { maxStorage: 1 }, "auto.maxStorage must be a number above 1"],
  [6, { survive: 0 }, "auto.survive must be a whole number"],
])("a config of %i buckets with the limits %j is refused", async (count, auto, cause) => {
  await expect(loadConfig(await configFile(count, { auto }))).rejects.toThrow(cause);
});

it("a config's limits reach the writes, the voters, the doctor and the layout", async () => {
  const config = ["--config", await configFile(7, { auto: { survive: "3", maxStorage: 2 } }), "--json"];
  const put = await runCli(["put", "-", "k", ...config], { input: BODY });
  expect(JSON.parse(put.stdout).code).toMatch(/^rs:(6,3|7,4)$/);
  const doctor = JSON.parse((await runCli(["doctor", ...config])).stdout);
  expect([doctor.code, doctor.buckets.filter(({ votes }) => votes).length]).toEqual(["auto", 7]);
  expect(await runCli(["layout", ...config])).toMatchObject({ code: 0 });
});
