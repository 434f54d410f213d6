/** Where API Gateway and Lambda are no plain HTTP server. cloud/proxy.ts names the sources. */
import { randomBytes } from "node:crypto";
import { buffer } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { expect, test, vi } from "vitest";
import { AnykClient } from "../../shared/client/client.ts";
import { PART_BYTES } from "../../shared/client/parts.ts";
import { Transport } from "../../shared/client/transport.ts";

export function gatewayTests({ cloud, anyk, access, read }) {
  const send = (call) => new Transport(access()).send(call);
  const zipped = gzipSync("hello ".repeat(100));

  test("a body that the gateway has decompressed is not stored as if it were compressed", async () => {
    const headers = { "content-encoding": "gzip" };
    const put = send({ method: "PUT", path: "/objects/unzipped", headers, body: zipped });
    await expect(put).rejects.toThrow("anyk-content-encoding");
    await expect(anyk.stat("unzipped")).rejects.toMatchObject({ code: "no-such-key" });
  });

  test.each([
    ["gzip", zipped],
    ["br", randomBytes(PART_BYTES + 1)],
  ])("an object stored as %s keeps its bytes and its label", async (contentEncoding, bytes) => {
    await anyk.put("encoded", bytes, { contentEncoding });
    const { info, body } = await anyk.get("encoded");
    expect([info.contentEncoding, (await buffer(body)).equals(bytes)]).toEqual([contentEncoding, true]);
  });

  test("the client's checksum reaches the function, which refuses a body that was damaged on the way", async () => {
    const write = cloud.function("anyk-write");
    const invoke = write.invoke.bind(write);
    vi.spyOn(write, "invoke").mockImplementationOnce((event) => invoke({ ...event, body: btoa("jello") }));
    await expect(anyk.put("damaged", "hello")).rejects.toMatchObject({ code: "checksum-mismatch" });
  });

  test("a throttled request is tried again, and then names the likely cause", async () => {
    const patient = new AnykClient({ ...access(), attempts: 3, backoffMs: 1 });
    cloud.function("anyk-write").throttles = 5;
    await expect(patient.put("throttled", "x")).rejects.toThrow("quota of concurrent Lambda executions");
    expect(await patient.put("throttled", "x")).toMatchObject({ size: 1 });
  });

  test.each([
    [
      "600 entries",
      { metadata: Object.fromEntries(Array.from({ length: 600 }, (_, i) => [`name-${i}`, "é"])) },
    ],
    ["a type that JSON doubles", { contentType: "\\".repeat(8100) }],
  ])("an object with %s can be read, and described whole", async (_, attributes) => {
    await anyk.put("laden", "hello", attributes);
    const { info, body } = await anyk.get("laden");
    expect([info, String(await buffer(body))]).toMatchObject([attributes, "hello"]);
  });

  test("every response with no body ends: HEAD of an object and of a link, a 304, and an empty object", async () => {
    const { etag } = await anyk.put("bodiless", "hello");
    expect(await anyk.stat("bodiless")).toMatchObject({ size: 5 });
    const { url } = await anyk.share("bodiless");
    expect((await fetch(url, { method: "HEAD" })).headers.get("anyk-size")).toBe("5");
    expect((await fetch(url.replace("signature=", "signature=x"), { method: "HEAD" })).status).toBe(403);
    const headers = { "if-none-match": `"${etag}"` };
    expect((await send({ method: "GET", path: "/objects/bodiless", headers, accept: 304 })).status).toBe(304);
    await anyk.put("bodiless", "");
    expect([await (await fetch(url)).text(), String(await read(anyk, "bodiless"))]).toEqual(["", ""]);
  });
}
