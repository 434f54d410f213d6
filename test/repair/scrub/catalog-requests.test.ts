import { beforeAll, expect, test } from "vitest";
import { upTo } from "../../../shared/coding/code.ts";
import { ScrubLog } from "../../../shared/repair/scrub/log.ts";
import { runScrub } from "../../../shared/repair/scrub/run.ts";
import { seal } from "../../../shared/store/format/envelope.ts";
import { nextVersion } from "../../../shared/store/format/version.ts";
import { versionsRig } from "../../store/versions/rig.ts";
import { keysOf, pagesIn, requestsTo, SHARDED } from "./catalog-rig.ts";

const [FOLDERS, PER_FOLDER] = [100, 20];
const OBJECTS = FOLDERS * PER_FOLDER;

const rig = await versionsRig({ isOn: false });
beforeAll(async () => {
  const { store, run, scrub } = rig;
  for (const folder of keysOf(FOLDERS, "v/"))
    await run(Promise.all(keysOf(PER_FOLDER, `${folder}/`).map((key) => store.put(key, SHARDED))));
  await scrub();
});

/** Opening the store counts too. */
async function inNewProcess(act, { buckets, run, open, runtime } = rig) {
  await runtime.advance(60_000);
  requestsTo(buckets);
  const result = await run(act(await run(open())));
  return { ...result, requests: requestsTo(buckets).length };
}

test.each([
  ["from the start", {}],
  ["across two pages", { after: "v/1020/1005" }],
])("1,000 unchanged keys are listed in 25 requests, %s", async (_, query) => {
  const { objects, requests } = await inNewProcess((store) => store.list(query));
  expect(objects).toHaveLength(1000);
  expect(requests).toBeLessThanOrEqual(25);
});

test("their versions, and their folders, take a round of listings for each 1,000", async () => {
  const ofVersions = await inNewProcess((store) => store.versions.list({}));
  expect(ofVersions.versions).toHaveLength(1000);
  expect(ofVersions.requests).toBeLessThanOrEqual(25);
  const ofFolders = await inNewProcess((store) => store.list({ prefix: "v/", delimiter: "/" }));
  expect(ofFolders.prefixes).toHaveLength(FOLDERS);
  expect(ofFolders.requests).toBeLessThanOrEqual(2 * 25);
});

test("a shallow scrub takes 0.2 requests for each unchanged object, and lifecycle rules add few", async () => {
  async function scrub({ core }) {
    const log = new ScrubLog(core);
    const { id } = await log.create({});
    await runScrub(core, id, new AbortController().signal);
    return log.read(id);
  }
  const { progress, requests } = await inNewProcess(scrub);
  expect(progress.counts).toMatchObject({ objects: OBJECTS, objectBytes: OBJECTS * SHARDED.length });
  expect(requests).toBeLessThanOrEqual(0.2 * OBJECTS);
  expect([pagesIn(rig.buckets).length, rig.count("i/m/")]).toEqual([2 * 3, 0]);

  await rig.run(rig.store.versions.setLifecycle("v", [{ expireDays: 365 }]));
  expect((await inNewProcess(scrub)).requests - requests).toBeLessThanOrEqual(0.05 * OBJECTS);
});

test("a listing passes a long run of deleted keys without reading their records", async () => {
  const made = await versionsRig({ isOn: false });
  const { buckets, core, runtime, put, scrub } = made;
  for (const name of upTo(600).map((i) => `r/gone/${i}`)) {
    const tombstone = { bytes: seal(name, nextVersion(runtime, undefined), null), modifiedMs: 0 };
    for (const { bucket } of core.cluster.voters)
      buckets.find(({ name }) => name === bucket.name).objects.set(name, tombstone);
  }
  await put("kept", "text");
  await scrub();
  for (const query of [{ limit: 1 }, { delimiter: "/" }]) {
    const { objects, prefixes, requests } = await inNewProcess((store) => store.list(query), made);
    expect([objects.map(({ key }) => key), prefixes]).toEqual([["kept"], []]);
    expect(requests).toBeLessThanOrEqual(2 * 25);
  }
});
