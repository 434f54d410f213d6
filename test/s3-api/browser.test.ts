import { createHmac, randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { send } from "../support/server.ts";
import { failure, KEYS, outcome, startEndpoint } from "./rig.ts";

const CONDITIONS = [
  { bucket: "photos" },
  ["starts-with", "$key", "in/"],
  ["content-length-range", 1, 300_000],
];
const sha1 = (text) => createHmac("sha1", KEYS.secretAccessKey).update(text).digest("base64");

async function post(
  url,
  { fields = {}, conditions = [], expiration = "2999-01-01T00:00:00Z", file = "meow", cut = 0 },
) {
  const policy = btoa(JSON.stringify({ expiration, conditions: [...CONDITIONS, ...conditions] }));
  const form = new FormData();
  const all = { key: "in/a", AWSAccessKeyId: KEYS.accessKeyId, policy, signature: sha1(policy), ...fields };
  for (const [name, value] of Object.entries(all)) if (value !== undefined) form.append(name, value);
  if (file !== null) form.append("file", new Blob([file]), "$& é.txt");
  form.append("submit", "is ignored");
  const encoded = new Response(form);
  const body = Buffer.from(await encoded.arrayBuffer());
  const headers = { "content-type": encoded.headers.get("content-type") };
  return send(url, "POST", "/photos", { headers, body: body.subarray(0, body.length - cut) });
}

test("a form stores its file, with its fields as headers", async () => {
  const { url, store, bytes } = await startEndpoint();
  const fields = {
    "Content-Type": "text/plain",
    "x-amz-meta-by": "me",
    acl: "private",
    success_action_status: "201",
    tagging: "<Tagging><TagSet><Tag><Key>k</Key><Value>v</Value></Tag></TagSet></Tagging>",
  };
  const file = randomBytes(300_000);
  const reply = await post(url, {
    file,
    fields: { ...fields, key: `in/\${filename}` },
    conditions: Object.entries(fields).map(([name, value]) => ({ [name]: value })),
  });
  expect([reply.status, reply.headers.location]).toEqual([201, `${url}/photos/in/%24%26%20%C3%A9.txt`]);
  expect((await bytes("in/$& é.txt")).equals(file)).toBe(true);
  expect(await store.head("photos/in/$& é.txt")).toMatchObject({
    headers: { "content-type": "text/plain" },
    metadata: { by: "me" },
    tags: { k: "v" },
  });
  expect((await post(url, {})).status).toBe(204);
});

test("a form that breaks its policy, or is cut short, stores nothing", async () => {
  const { url, keys, errors } = await startEndpoint();
  const images = [["starts-with", "$Content-Type", "image/"]];
  for (const [expected, form] of [
    ["403 AccessDenied", { fields: { key: "out/a" } }],
    ["403 AccessDenied", { fields: { "x-amz-meta-extra": "1" } }],
    ["403 AccessDenied", { fields: { bucket: "other" }, conditions: [{ bucket: "other" }] }],
    ["403 AccessDenied", { fields: { "Content-Type": "image/png,text/html" }, conditions: images }],
    ["403 AccessDenied", { conditions: images }],
    ["403 AccessDenied", { expiration: "2001-01-01T00:00:00Z" }],
    ["403 AccessDenied", { fields: { policy: undefined, signature: undefined } }],
    ["403 SignatureDoesNotMatch", { fields: { signature: sha1("other") }, file: randomBytes(2_000_000) }],
    ["403 InvalidAccessKeyId", { fields: { AWSAccessKeyId: "other" } }],
    ["400 InvalidPolicyDocument", { expiration: "tomorrow" }],
    ["400 InvalidPolicyDocument", { conditions: [{}] }],
    ["400 InvalidArgument", { fields: { key: undefined } }],
    ["400 InvalidArgument", { fields: { KEY: "in/b" } }],
    ["400 InvalidArgument", { file: null, conditions: [["starts-with", "$submit", ""]] }],
    ["400 InvalidArgument", { fields: { key: "in/\ufffd" } }],
    ["400 EntityTooSmall", { file: "" }],
    ["400 EntityTooLarge", { file: randomBytes(300_001) }],
    ["400 BadDigest", { fields: { "x-amz-checksum-crc32": "AAAAAA==" } }],
    ["400 MalformedPOSTRequest", { file: randomBytes(200_000), cut: 1000 }],
    ["400 MaxPostPreDataLengthExceededError", { fields: { "x-ignore-me": "x".repeat(2_000_000) } }],
    ["501 NotImplemented", { fields: { acl: "public-read" }, conditions: [{ acl: "public-read" }] }],
  ]) {
    expect(outcome(await post(url, form)), JSON.stringify(form).slice(0, 200)).toBe(expected);
  }
  expect([await keys(), errors]).toEqual([["photos/"], []]);
});

test("CORS rules answer preflights, mark answers, and grant no access", async () => {
  const { url, call } = await startEndpoint();
  const origin = "https://app.example.com";
  const preflight = (headers) =>
    send(url, "OPTIONS", "/photos/a?uploads", {
      headers: { origin, "access-control-request-method": "PUT", ...headers },
    });
  expect(outcome(await preflight())).toBe("403 AccessForbidden");
  const rule = {
    AllowedOrigins: ["https://*.example.com"],
    AllowedMethods: ["GET", "PUT"],
    AllowedHeaders: ["x-amz-*"],
    ExposeHeaders: ["ETag"],
    MaxAgeSeconds: 60,
  };
  const configure = (changes) =>
    call("PutBucketCors", { CORSConfiguration: { CORSRules: [{ ...rule, ...changes }] } });
  await configure();
  for (const changes of [
    { AllowedMethods: ["PATCH"] },
    { AllowedOrigins: ["*.*"] },
    { ExposeHeaders: ["a\nb"] },
  ]) {
    expect(await failure(configure(changes))).toBe("400 InvalidRequest");
  }
  expect((await call("GetBucketCors")).CORSRules).toEqual([rule]);

  expect((await preflight({ "access-control-request-headers": "X-Amz-Date" })).headers).toMatchObject({
    "access-control-allow-origin": origin,
    "access-control-allow-headers": "x-amz-date",
    "access-control-max-age": "60",
  });
  for (const headers of [
    { origin: "https://example.com.evil" },
    { "access-control-request-method": "DELETE" },
    { "access-control-request-headers": "range" },
  ]) {
    expect((await preflight(headers)).status).toBe(403);
  }
  const unsigned = await send(url, "GET", "/photos/a", { headers: { origin } });
  expect([unsigned.status, unsigned.headers["access-control-allow-origin"]]).toEqual([403, origin]);
  await call("DeleteBucketCors");
  expect((await preflight()).status).toBe(403);
});

test("a Version 2 link does what was signed and nothing else, until it expires", async () => {
  const { url, put } = await startEndpoint();
  await put("a b", "meow");
  const link = (method, expires = 9_999_999_999) =>
    `/photos/a%20b?${new URLSearchParams({ AWSAccessKeyId: "anyk", Expires: expires, Signature: sha1(`${method}\n\n\n${expires}\n/photos/a%20b`) })}`;
  expect((await send(url, "GET", link("GET"))).text()).toBe("meow");
  expect(outcome(await send(url, "GET", link("GET", 1)))).toBe("403 AccessDenied");
  for (const [method, target] of [
    ["DELETE", link("GET")],
    ["GET", `${link("GET")}&tagging`],
    ["GET", `${link("GET")}&response-content-type=text/html`],
    ["PUT", `${link("PUT")}&x-amz-copy-source=photos/secret`],
  ]) {
    expect(outcome(await send(url, method, target)), target).toBe("403 SignatureDoesNotMatch");
  }
  const date = new Date().toUTCString();
  const authorization = `AWS anyk:${sha1(`GET\n\n\n${date}\n/photos/?acl`)}`;
  expect((await send(url, "GET", "/photos?acl", { headers: { date, authorization } })).status).toBe(200);
});
