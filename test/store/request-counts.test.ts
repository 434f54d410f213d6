import { expect, onTestFinished, test } from "vitest";
import { meteredSite } from "../../scripts/lab/experiments/cost/usage.ts";
import { systemRuntime } from "../../shared/runtime.ts";
import { startEndpoint } from "../s3-api/rig.ts";
import { startTestServer } from "../support/server.ts";

const BYTES = Buffer.alloc(64 * 1024, 1);

test("a new key of one stripe takes 21 requests by S3, once its bucket is known", async () => {
  const { meter, options } = meteredSite();
  const { put } = await startEndpoint({ ...systemRuntime, monotonicMs: () => 0 }, options);
  await put("first", BYTES);
  expect(await meter.measure(() => put("second", BYTES))).toHaveLength(21);
});

test("and by REST", async () => {
  const { meter, options } = meteredSite();
  const wrap = (bucket) => meter.on(bucket);
  const server = await startTestServer({ store: { wrap, runtime: options.runtime } });
  onTestFinished(() => server.close());
  await server.client.put("first", BYTES);
  expect(await meter.measure(() => server.client.put("second", BYTES))).toHaveLength(21);
});

test("writes that are made together share the reads of markers", async () => {
  const { meter, open } = meteredSite();
  const store = await open();
  const keys = Array.from({ length: 16 }, (_, index) => `key-${index}`);
  const requests = await meter.measure(() => Promise.all(keys.map((key) => store.put(key, BYTES))));
  expect(requests.length / keys.length).toBeLessThan(18);
});
