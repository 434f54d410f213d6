import { randomBytes } from "node:crypto";
import { expect, onTestFinished, test } from "vitest";
import { collect, collectBytes } from "../../shared/concurrency.ts";
import { copyStep } from "../../shared/store/copy.ts";
import { startTestServer } from "../support/server.ts";

const BYTES = randomBytes(100_000);
const ATTRIBUTES = { headers: { "content-type": "image/png" }, metadata: { by: "me" }, code: "rs:6,4" };

async function withSource() {
  const server = await startTestServer();
  onTestFinished(server.close);
  const { store } = server;
  await store.put("a", BYTES, ATTRIBUTES);
  return {
    ...server,
    keys: async () => (await store.list()).objects.map(({ key }) => key),
    holdsBytes: async (key) => BYTES.equals(await collectBytes((await store.get(key)).body, Infinity, Error)),
    step: (resume, options = {}) => copyStep(store, "a", "b", options, { partBytes: 40_000, resume }),
  };
}

test("the client copies and moves, with the source's attributes and code", async () => {
  const { client, store, keys, holdsBytes } = await withSource();
  const { etag } = await client.copy("a", "b");
  await client.move("b", "c", { sourceIfMatch: etag });
  expect(await keys()).toEqual(["a", "c"]);
  expect(await store.head("c")).toMatchObject({ ...ATTRIBUTES, etag });
  expect(await holdsBytes("c")).toBe(true);
});

test("a refused copy or move changes nothing", async () => {
  const { client, keys, step } = await withSource();
  await expect(client.move("a", "a")).rejects.toMatchObject({ code: "invalid-request" });
  await expect(client.move("a", "")).rejects.toMatchObject({ code: "invalid-key" });
  await expect(client.move("absent", "a")).rejects.toMatchObject({ code: "no-such-key" });
  await expect(client.move("a", "b", { sourceIfMatch: "0" })).rejects.toMatchObject({
    code: "precondition-failed",
  });
  await expect(step("guess")).rejects.toMatchObject({ code: "invalid-request" });
  expect(await keys()).toEqual(["a"]);
});

test("a large object moves a part at a time, and a step may be repeated", async () => {
  const { store, keys, step, holdsBytes } = await withSource();
  const first = await step(undefined, { move: true });
  await step(first.resume, { move: true });
  const second = await step(first.resume, { move: true });
  expect([first.copiedBytes, second.copiedBytes, await keys()]).toEqual([40_000, 80_000, ["a"]]);
  await step(second.resume, { move: true });
  expect([await keys(), await holdsBytes("b")]).toEqual([["b"], true]);
  expect(await store.head("b")).toMatchObject(ATTRIBUTES);
});

test("parts of two versions are never joined", async () => {
  const { store, keys, step } = await withSource();
  const { resume } = await step();
  await store.put("a", randomBytes(50_000));
  await expect(step(resume)).rejects.toMatchObject({ code: "precondition-failed" });
  expect([await keys(), await collect(store.uploads.all())]).toEqual([["a"], []]);
});

test("the last step may be repeated, and one that its condition refuses leaves no upload", async () => {
  const { store, step } = await withSource();
  const lastResume = async () => (await step((await step()).resume)).resume;
  const resume = await lastResume();
  const { etag } = await step(resume, { ifNoneMatch: "*" });
  expect(await step(resume, { ifNoneMatch: "*" })).toMatchObject({ etag });
  await expect(step(await lastResume(), { ifNoneMatch: "*" })).rejects.toThrow("already");
  expect(await collect(store.uploads.all())).toEqual([]);
});

test("a move that is sent again leaves a source that was written since", async () => {
  const { client, store, keys, holdsBytes } = await withSource();
  const terms = { ifNoneMatch: "*", requestId: "the-move" };
  await client.move("a", "b", terms);
  await store.put("a", Buffer.from("written since"));
  await expect(client.move("a", "b", terms)).rejects.toThrow("another write");
  expect([await keys(), await holdsBytes("b")]).toEqual([["a", "b"], true]);
  await store.put("b", Buffer.from("written since, too"));
  await expect(client.move("a", "b", terms)).rejects.toThrow("was not deleted");
  expect(await keys()).toEqual(["a", "b"]);
});

test("a move leaves a source that changed meanwhile, even in its metadata alone", async () => {
  const { client, store, keys } = await withSource();
  const put = store.put.bind(store);
  store.put = async (...args) => {
    await put("a", BYTES, { metadata: { by: "somebody else" } });
    return put(...args);
  };
  await expect(client.move("a", "b")).rejects.toThrow("was not deleted");
  expect(await keys()).toEqual(["a", "b"]);
});
