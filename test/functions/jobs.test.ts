import { mkdtemp, readdir, rename, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { InvokeCommand, LambdaClient } from "@aws-sdk/client-lambda";
import { SendMessageCommand, SQSClient } from "@aws-sdk/client-sqs";
import { mockClient } from "aws-sdk-client-mock";
import { afterAll, beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { ScrubLog } from "../../shared/repair/scrub/log.ts";
import { localConfig } from "../../shared/store/config.ts";
import { openStore } from "../../shared/store/open.ts";
import { seededBytes } from "../support/seeded.ts";

const folder = await mkdtemp(join(tmpdir(), "anyk-jobs-"));
afterAll(() => rm(folder, { recursive: true }));
const config = localConfig(folder);
const store = await openStore(config);
vi.stubEnv("ANYK_CONFIG", JSON.stringify(config));
vi.stubEnv("ANYK_REPAIR_FUNCTION", "repairer");
for (const name of ["scrub", "waiting", "failed"]) vi.stubEnv(`ANYK_${name.toUpperCase()}_QUEUE`, name);
vi.stubEnv("ANYK_SCRUB_WORKERS", "4");
vi.stubEnv("POWERTOOLS_LOG_LEVEL", "SILENT");
vi.stubEnv("POWERTOOLS_METRICS_DISABLED", "true");
vi.stubGlobal("awslambda", {
  streamifyResponse: (handler) => handler,
  HttpResponseStream: { from: (stream) => stream },
});
const { handler: read } = await import("../../functions/read.ts");
const { handler: admin } = await import("../../functions/admin.ts");
const { handler: repair } = await import("../../functions/repair.ts");
const { handler: scrub } = await import("../../functions/scrub.ts");

const lambda = mockClient(LambdaClient);
const sqs = mockClient(SQSClient);
/** The events that Lambda and SQS have accepted, and have yet to deliver. */
const queued = [];
beforeEach(() => {
  queued.length = 0;
  lambda.on(InvokeCommand).callsFake(async ({ FunctionName, InvocationType, Payload }) => {
    await new Promise((resolve) => setTimeout(resolve, 20));
    if (InvocationType === "Event") queued.push([FunctionName, JSON.parse(Payload)]);
  });
  sqs.on(SendMessageCommand).callsFake(async ({ QueueUrl, MessageBody, DelaySeconds }) => {
    queued.push([QueueUrl, JSON.parse(MessageBody), ...(DelaySeconds ? [DelaySeconds] : [])]);
  });
});

const lasting = (leftMs) => ({ getRemainingTimeInMillis: () => leftMs });
const context = lasting(120_000);
const request = (httpMethod, path, more) => ({ httpMethod, path, headers: null, body: null, ...more });
const delivery = (job) => ({ Records: [{ messageId: "m", body: JSON.stringify(job) }] });
const shardsIn = (n) => join(folder, `bucket-${n}`, "s");
const loseShards = (...numbers) => Promise.all(numbers.map((n) => rm(shardsIn(n), { recursive: true })));
const scrubAt = async (id) => JSON.parse((await admin(request("GET", `/scrubs/${id}`), context)).body);

/** Resolves to the bytes read, and how many events were queued when the response ended. */
async function get(key) {
  const stream = new PassThrough();
  const seen = { sizeBytes: 0 };
  stream.on("data", (chunk) => Object.assign(seen, { sizeBytes: seen.sizeBytes + chunk.length }));
  stream.on("finish", () => Object.assign(seen, { queued: queued.length }));
  await read(
    request("GET", `/objects/${key}`, { queryStringParameters: { scheme: "data" } }),
    stream,
    context,
  );
  return seen;
}

test("a read queues one repair before its sandbox freezes, and the repair function does it", async () => {
  await store.put("a", seededBytes(50_000));
  await loseShards(1);
  expect(await get("a")).toEqual({ sizeBytes: 50_000, queued: 1 });
  await get("a");
  expect(queued).toEqual([["repairer", { key: "a", rotten: false }]]);
  expect(await repair(queued[0][1], context)).toMatchObject({ status: "repaired", bytes: 37_503 });
  expect(await readdir(shardsIn(1))).toHaveLength(1);
});

test("a service that refuses costs a read nothing, and fails a scrub by name", async () => {
  lambda.on(InvokeCommand).rejects(new Error("Rate exceeded"));
  sqs.on(SendMessageCommand).rejects(new Error("Rate exceeded"));
  await store.put("b", seededBytes(50_000));
  await loseShards(2);
  expect((await get("b")).sizeBytes).toBe(50_000);
  const { statusCode, body } = await admin(request("POST", "/scrubs"), context);
  expect([statusCode, JSON.parse(body).detail]).toEqual([
    503,
    "cannot send to the scrub queue: Rate exceeded",
  ]);
});

test("a scrub that runs out of time leaves a checkpoint, and queues its range again", async () => {
  const body = JSON.stringify({ prefix: "", bytesPerSecond: 1_000_000 });
  const { id } = JSON.parse((await admin(request("POST", "/scrubs", { body }), context)).body);
  expect(queued).toEqual([["scrub", { resume: id }]]);
  await scrub(delivery(queued.pop()[1]), context);
  const range = { scrub: id, range: "first" };
  await scrub(delivery(queued.pop()[1]), lasting(2));
  expect([(await scrubAt(id)).state, queued.splice(0)]).toEqual(["running", [["scrub", range]]]);
  for (const _ of ["once", "and again"]) await scrub(delivery(range), context);
  expect(await scrubAt(id)).toMatchObject({ state: "done", counts: { objects: 2, shardsRebuilt: 2 } });
  expect(queued).toEqual([]);
});

test("a scrub that fails goes to the queue of failed jobs with its cause, once", async () => {
  const { id } = await new ScrubLog(store.core).create({});
  const range = { scrub: id, range: "first" };
  const stuck = { pass: "promote", ranges: [{ id: "first", touchedMs: 0, fruitlessRuns: 3 }] };
  await new ScrubLog(store.core).amend(id, ({ progress }) => ({ progress: { ...progress, ...stuck } }));
  for (const _ of ["once", "and again"]) await scrub(delivery(range), context);
  expect(queued).toEqual([["failed", { job: range, message: expect.stringContaining("makes no progress") }]]);
});

test("a repair waits for its bucket ever longer, up to SQS's limit, and after a week is left to a scrub", async () => {
  const away = `${join(folder, "bucket-4")}-away`;
  await rename(join(folder, "bucket-4"), away);
  onTestFinished(() => rename(away, join(folder, "bucket-4")));
  const job = { key: "a", waitsFor: ["bucket-4"], attempts: 1 };
  const delays = [];
  for (let next = job; delays.length < 6; ) {
    expect(await repair(delivery(next), context)).toEqual({ batchItemFailures: [] });
    [, next, delays[delays.length]] = queued.pop();
    expect(next).toMatchObject(job);
  }
  expect(delays).toEqual([60, 120, 240, 480, 900, 900]);
  const week = 7 * 86_400;
  await repair(delivery({ ...job, waitedSeconds: week - 1 }), context);
  expect(await repair(delivery(queued.pop()[1]), context)).toEqual({ batchItemFailures: [] });
  expect(queued).toEqual([]);

  // With nothing to wait for it is tried, and the tenth attempt that fails is the last.
  await repair(delivery({ key: "a", attempts: 9 }), context);
  expect(queued.splice(0)).toMatchObject([["waiting", { attempts: 10, waitsFor: ["bucket-4"] }, 60]]);
  const Records = [{ key: "a", attempts: 10 }, job, "not a job"].map((each, i) => ({
    messageId: `m${i}`,
    body: JSON.stringify(each),
  }));
  const { batchItemFailures } = await repair({ Records }, context);
  expect([batchItemFailures.map(({ itemIdentifier }) => itemIdentifier), queued.length]).toEqual([
    ["m0", "m2"],
    1,
  ]);
});

test("a schedule's event starts a scrub", async () => {
  const { id } = await scrub({ deep: true }, context);
  expect([await scrubAt(id), queued]).toMatchObject([{ deep: true }, [["scrub", { resume: id }]]]);
});

test("the repair function fails on an object that it cannot make whole", async () => {
  await loseShards(1, 2, 3);
  await expect(repair({ key: "a" }, context)).rejects.toThrow(
    'cannot repair "a": stripe 0 has too few shards',
  );
  await expect(repair({}, context)).rejects.toThrow("names no key");
});
