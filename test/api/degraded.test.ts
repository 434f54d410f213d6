import { expect, onTestFinished, test } from "vitest";
import { runCli } from "../support/cli.ts";
import { seededBytes } from "../support/seeded.ts";
import { startTestServer } from "../support/server.ts";

const body = seededBytes(50_000);

test("every front says that a write is short of shards, and another server does until it is repaired", async () => {
  const server = await startTestServer();
  const other = await startTestServer({ folder: server.folder });
  onTestFinished(() => other.close().then(server.close));
  const whole = await server.send("PUT", "/objects/whole", { body });
  expect([whole.headers["anyk-degraded"], whole.json().degraded]).toEqual([undefined, undefined]);

  const { bucket } = server.store.core.cluster.named("bucket-2");
  const put = bucket.put.bind(bucket);
  bucket.put = (name, ...rest) =>
    name.startsWith("s/") ? Promise.reject(new Error("EIO")) : put(name, ...rest);
  const { id } = (await server.send("POST", "/uploads", { body: '{"key":"k"}' })).json();
  for (const reply of [
    await server.send("PUT", "/objects/k", { body }),
    await server.send("PUT", `/uploads/${id}/1`, { body }),
    await server.send("POST", `/uploads/${id}/complete`),
  ]) {
    expect([reply.status, reply.headers["anyk-degraded"], reply.json().degraded]).toEqual([
      200,
      "true",
      true,
    ]);
  }
  expect((await server.client.put("k", body)).degraded).toBe(true);
  const { stderr } = await runCli(["put", "package-lock.json", "k"], { env: { ANYK_URL: server.url } });
  expect(stderr).toContain("survives fewer losses");

  const metrics = async () => (await other.send("GET", "/metrics")).text();
  expect(await other.client.health()).toMatchObject({ status: "degraded", pendingRepairs: 1 });
  expect(await metrics()).toContain("\nanyk_pending_repairs 1\n");
  await other.client.repair("k");
  expect(await other.client.health()).toMatchObject({ status: "ok", pendingRepairs: 0 });
  expect(await metrics()).toContain("\nanyk_pending_repairs 0\n");
});
