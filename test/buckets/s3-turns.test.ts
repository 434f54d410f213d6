/** A server that, like R2, takes one write a second to a key. */
import { afterAll, expect, test } from "vitest";
import { S3Bucket } from "../../shared/buckets/s3.ts";
import { systemRuntime } from "../../shared/runtime.ts";
import { vetBucket } from "../../shared/store/quorum/vet.ts";
import { startMeddler } from "../support/meddler.ts";
import { startS3Server } from "../support/s3-server.ts";
import { call, chunksOf, listAll, textOf } from "./contract.ts";

const TOO_MANY = {
  status: 429,
  headers: {},
  body: Buffer.from("<Error><Code>TooManyRequests</Code></Error>"),
};

const server = await startS3Server();
const writtenMs = new Map();
const proxy = await startMeddler(server.endpoint, async ({ line, forward }) => {
  const [method, path] = line.split(/[ ?]/);
  if (method === "GET") return forward();
  if (path.endsWith("busy") || performance.now() - writtenMs.get(path) < 1000) return TOO_MANY;
  writtenMs.set(path, performance.now());
  return forward();
});
afterAll(async () => {
  proxy.close();
  await server.close();
});

async function open(name) {
  await server.createBucket(name);
  return new S3Bucket({ name, zone: name, bucket: name, endpoint: proxy.url });
}

test.concurrent("it passes the probe, which leaves nothing", async () => {
  const bucket = await open("probed");
  const among = Array.from({ length: 10 }, () => bucket);
  expect(await vetBucket(systemRuntime, bucket, { votes: true, among }, call)).toEqual({
    conditionalWrites: true,
  });
  expect(await listAll(bucket)).toEqual([]);
});

test.concurrent("a write waits for its turn, and then wins or loses by its condition", async () => {
  const bucket = await open("steps");
  const put = (text, ifTag) => bucket.put("a", chunksOf(text), { ...call, ifTag });
  await put("first", null);
  const { tag } = await bucket.get("a", call);
  const won = await Promise.all([put("left", tag), put("right", tag)]);
  expect(["left", "right"].filter((_, index) => won[index])).toEqual([await textOf(bucket, "a")]);
});

test.concurrent("a write that never gets a turn has lost if it has a condition, and fails if not", async () => {
  const bucket = await open("crowded");
  await Promise.all([
    expect(bucket.put("busy", [], { ...call, ifTag: null })).resolves.toBe(false),
    expect(bucket.put("busy", [], call)).rejects.toThrow("HTTP 429"),
  ]);
});
