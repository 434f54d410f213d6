import { expect, test } from "vitest";
import { KeyPermit } from "../../shared/access/permit.ts";
import { collect } from "../../shared/concurrency.ts";
import { LIMITS } from "../../shared/limits.ts";
import { sleep } from "../../shared/runtime.ts";
import { recordName } from "../../shared/store/format/names.ts";
import { outcome } from "../s3-api/rig.ts";
import { newKey } from "../store/encryption/rig.ts";
import { rig } from "../store/rig.ts";
import { DAY_MS, versionsRig } from "../store/versions/rig.ts";
import { startFronts } from "./rig.ts";

const APPEND_ONLY = new KeyPermit(
  { id: "key", prefix: "", kind: "append-only" },
  { whyEnded: () => undefined, async renew() {} },
  () => {},
);

test("it cannot destroy by an overwrite, a delete, a move, a tag or a setting", async () => {
  const { holder, put, store, state } = await startFronts();
  await store.core.folders.change("paused", (folder) => ({ ...folder, versioning: "suspended" }), {});
  for (const key of ["plain/", "plain/a", "plain/b", "paused/", "paused/a", "paused/b", "v/"])
    await put(key, key);
  const { versionId } = await put("v/a");
  const marker = await store.delete("v/a");
  const { rest, s3 } = await holder("", "append-only");
  const { id } = (await rest("POST", "/uploads", { key: "plain/a" })).json();
  await rest("PUT", `/uploads/${id}/1`, "part");
  const before = await state();

  const attempts = ["plain", "paused"].flatMap((folder) => [
    ["PUT", `/objects/${folder}/a`, "other"],
    ["PUT", `/objects/${folder}/`, ""],
    ["DELETE", `/objects/${folder}/a`],
    ["DELETE", `/objects/${folder}/a?version=null`],
    ["POST", "/copies", { from: `${folder}/b`, to: `${folder}/a` }],
    ["POST", "/copies", { from: `${folder}/a`, to: `${folder}/c`, move: true }],
  ]);
  attempts.push(
    ["DELETE", `/objects/v/a?version=${versionId}`],
    ["DELETE", `/objects/v/a?version=${marker.versionId}`],
    ["PUT", `/uploads/${id}/1`, "another part"],
    ["POST", `/uploads/${id}/complete`],
    ["POST", "/folders", { name: "v", versioning: "suspended" }],
  );
  for (const attempt of attempts) expect((await rest(...attempt)).status, attempt.join(" ")).toBe(403);

  const tags =
    "<CreateBucketConfiguration><Tags><Tag><Key>k</Key><Value>v</Value></Tag></Tags></CreateBucketConfiguration>";
  expect(outcome(await s3("PUT", "/plain", { body: tags }))).toBe("403 AccessDenied");
  expect(outcome(await s3("PUT", "/plain"))).toBe("200");
  const body = `<Delete><Object><Key>a</Key><VersionId>${versionId}</VersionId></Object></Delete>`;
  expect((await s3("POST", "/v?delete", { body })).text().match(/AccessDenied/g)).toHaveLength(1);
  expect(await state()).toEqual(before);
  expect((await rest("DELETE", `/uploads/${id}`)).status, "the upload that could not complete").toBe(204);
});

test("it can add, send a write again, end its own uploads, and where versions are on overwrite, move and delete", async () => {
  const { holder, store } = await startFronts();
  const [{ rest }, other] = [await holder("", "append-only"), await holder("", "append-only")];
  const [done, dropped] = [
    (await rest("POST", "/uploads", { key: "plain/parts" })).json().id,
    (await rest("POST", "/uploads", { key: "plain/parts" })).json().id,
  ];
  expect((await other.rest("DELETE", `/uploads/${dropped}`)).status).toBe(403);
  for (const request of [
    ["PUT", "/objects/plain/a", "same"],
    ["PUT", "/objects/plain/a", "same"],
    ["DELETE", "/objects/plain/absent"],
    ["PUT", `/uploads/${done}/1`, "part"],
    ["PUT", `/uploads/${done}/1`, "part"],
    ["POST", `/uploads/${done}/complete`],
    ["DELETE", `/uploads/${dropped}`],
    ["PUT", "/objects/v/a", "1"],
    ["PUT", "/objects/v/a", "22"],
    ["POST", "/copies", { from: "v/a", to: "v/b", move: true }],
    ["DELETE", "/objects/v/b"],
  ]) {
    expect((await rest(...request)).status, request.join(" ")).toBeLessThan(300);
  }
  const { versions } = await store.versions.list();
  expect(versions.map(({ key, size, deleteMarker }) => `${key} ${deleteMarker ? "x" : size}`)).toEqual([
    ...["plain/a 4", "plain/parts 4"],
    ...["v/a x", "v/a 2", "v/a 1", "v/b x", "v/b 2"],
  ]);
});

test("of racing writers to a new key one wins, and none replaces what the owner wrote meanwhile", async () => {
  const { store, open, run, buckets, runtime } = await rig();
  const writers = [(await run(open())).under(APPEND_ONLY), (await run(open())).under(APPEND_ONLY)];
  for (const bucket of buckets) bucket.before = () => sleep(runtime, 20 * runtime.random());
  const later = (write) => sleep(runtime, 60 * runtime.random()).then(write);

  for (let round = 0; round < 60; round++) {
    const key = `k${round}`;
    const racers = round % 2 ? writers : [store, ...writers];
    const writes = racers.map((racer, i) => later(() => racer.put(key, Buffer.from(`${i}`))));
    const results = await run(Promise.allSettled(writes));
    const kept = String(Buffer.concat(await run(async () => collect((await store.get(key)).body))));
    const winners = results.flatMap(({ status }, i) => (status === "fulfilled" ? [`${i}`] : []));
    if (round % 2) expect(winners).toEqual([kept]);
    else expect(kept).toBe("0");
  }
});

test.for([
  { rule: { keepOldVersions: 2 }, days: 99, left: ["x", "c", "b", "a", "3", "2", "1"] },
  { rule: { keepOldVersions: 2, oldVersionDays: 30 }, days: 29, left: ["x", "c", "b", "a", "3", "2", "1"] },
  { rule: { keepOldVersions: 2, oldVersionDays: 30 }, days: 32, left: ["x", "c", "b"] },
  { rule: { keepOldVersions: 0, dropLoneMarkers: true }, days: 99, left: ["x", "c", "b", "a", "3"] },
])("its writes push out no version by their number: $rule after $days days", async ({ rule, days, left }) => {
  const { store, run, put, wait, scrub, texts } = await versionsRig({ keys: [newKey()] });
  for (const text of ["0", "1", "2", "3"]) await put("v/a", text);
  await wait(40 * DAY_MS);
  await run(store.versions.setLifecycle("v", [rule]));
  const thief = store.under(APPEND_ONLY);
  for (const text of ["a", "b", "c"]) await put("v/a", text, {}, thief);
  await run(thief.delete("v/a"));
  await run(store.setTags("v/a", { by: "owner" }, (await run(store.versions.list())).versions[1]));
  await wait(days * DAY_MS);
  await scrub();
  expect(await texts()).toEqual(left);
});

test("the owner can restore a key that it has filled with versions", async () => {
  const { store, core, run, runtime, put, wait, read, recordOf } = await versionsRig();
  const thief = store.under(APPEND_ONLY);
  const { versionId } = await put("v/a", "true");
  const atMs = runtime.nowMs() + 5;
  await wait(10);
  await put("v/a", "false", {}, thief);
  const { older, ...latest } = await recordOf("v/a");
  const filling = Array.from({ length: LIMITS.versions }, (_, i) => ({ ...latest, versionId: `${i}` }));
  await run(core.objects.swap(recordName("v/a"), () => ({ ...latest, older: [...filling, ...older] })));

  await expect(run(thief.versions.restore("v/a", versionId))).rejects.toThrow("at most");
  await run(store.versions.restoreAt({ prefix: "v/", atMs }));
  expect(String(await read("v/a"))).toBe("true");
});
