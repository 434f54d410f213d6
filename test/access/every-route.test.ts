/** A route or an operation that a scoped key can reach fails here until it has a line in these tables. */
import { expect, test } from "vitest";
import { consoleRoutes } from "../../scripts/console/routes.ts";
import { allRoutes } from "../../shared/api/routes.ts";
import { OPERATIONS } from "../../shared/s3-api/operations.ts";
import { send } from "../support/server.ts";
import { formOf, startFronts } from "./rig.ts";

const KINDS = ["read-only", "append-only", "read-write"];
const [READS, APPENDS, DESTROYS] = KINDS;
const covers = (kind, least) => KINDS.indexOf(kind) >= KINDS.indexOf(least);

/** The least kind of key, and a request about an object that has a version, and an upload that the owner began. */
const REST = {
  "GET /objects/{key+}": [READS, ({ key, version }) => [`/objects/${key}?version=${version}`]],
  "HEAD /objects/{key+}": [READS, ({ key }) => [`/objects/${key}`]],
  "GET /objects": [READS, ({ key }) => [`/objects?prefix=${key}`]],
  "GET /versions": [READS, ({ key }) => [`/versions?prefix=${key}`]],
  "POST /batch": [READS, ({ key }) => ["/batch", { reads: [{ key, offset: 0, length: 9 }] }]],
  "POST /links/{key+}": [READS, ({ key }) => [`/links/${key}`]],
  "GET /uploads/{id}": [READS, ({ upload }) => [`/uploads/${upload}`]],
  "PUT /objects/{key+}": [APPENDS, ({ key }) => [`/objects/${key}`, "new"]],
  "DELETE /objects/{key+}": [APPENDS, ({ key }) => [`/objects/${key}`]],
  "POST /copies": [APPENDS, ({ key }) => ["/copies", { from: key, to: "v/in/copy" }]],
  "POST /restores": [APPENDS, ({ key }) => ["/restores", { prefix: key, at: "2020-01-01T00:00:00Z" }]],
  "POST /restores/{key+}": [APPENDS, ({ key, version }) => [`/restores/${key}?version=${version}`]],
  "POST /uploads": [APPENDS, ({ key }) => ["/uploads", { key }]],
  "PUT /uploads/{id}/{part}": [DESTROYS, ({ upload }) => [`/uploads/${upload}/2`, "more"]],
  "PUT /uploads/{id}/{part}/{piece}": [DESTROYS, ({ upload }) => [`/uploads/${upload}/2/1`, "more"]],
  "POST /uploads/{id}/{part}/join": [
    DESTROYS,
    ({ upload, etag }) => [`/uploads/${upload}/2/join`, { etags: [etag] }],
  ],
  "POST /uploads/{id}/complete": [DESTROYS, ({ upload }) => [`/uploads/${upload}/complete`]],
  "DELETE /uploads/{id}": [DESTROYS, ({ upload }) => [`/uploads/${upload}`]],
};
/** They tell nothing of any object. */
const FOR_ANY_KEY = ["GET /openapi.json", "GET /console/scope", "GET /folders"];
const OPEN = /^(GET|HEAD) \/(links\/\{key\+\}|ready|console\/[\w.]+|)$/;

const S3 = {
  [READS]: `GetObject HeadObject GetObjectAttributes GetObjectTagging GetObjectAcl GetObjectRetention
    GetObjectLegalHold ListParts ListObjects ListObjectsV2 ListObjectVersions ListMultipartUploads`,
  [APPENDS]: "PutObject PostObject CopyObject DeleteObject DeleteObjects CreateMultipartUpload",
  [DESTROYS]: `PutObjectTagging DeleteObjectTagging PutObjectAcl
    UploadPart UploadPartCopy CompleteMultipartUpload AbortMultipartUpload`,
};
/** With any part of the bucket. */
const S3_FOR_PART = {
  [READS]: `HeadBucket GetBucketLocation GetBucketVersioning GetBucketAcl GetBucketOwnershipControls
    GetPublicAccessBlock GetBucketPolicy GetBucketPolicyStatus GetBucketEncryption GetObjectLockConfiguration
    GetBucketWebsite GetBucketReplication GetBucketLogging GetBucketNotificationConfiguration
    GetBucketAccelerateConfiguration GetBucketRequestPayment`,
  [APPENDS]: "CreateBucket",
};
const S3_FOR_WHOLE = {
  [READS]: "GetBucketTagging GetBucketCors GetBucketLifecycleConfiguration",
  [DESTROYS]: `DeleteBucket PutBucketTagging DeleteBucketTagging PutBucketCors DeleteBucketCors PutBucketVersioning
    PutBucketLifecycleConfiguration DeleteBucketLifecycle PutBucketAcl PutPublicAccessBlock DeleteBucketPolicy
    PutBucketEncryption`,
};
/** The first is filtered, as another test shows. The second is a browser's preflight. */
const S3_FOR_ANY = ["ListBuckets", "OptionsObject"];

const leastIn = (table, name) => KINDS.find((kind) => table[kind]?.split(/\s+/).includes(name));
const isRefusal = ({ status, text }) => status === 403 || /"forbidden"|<Code>AccessDenied/.test(text());

async function subjectsOf({ store, put }) {
  let count = 0;
  return async (folder) => {
    const key = `${folder}/${count++}`;
    const { versionId: version } = await put(key);
    const { id: upload } = await store.uploads.create(key);
    const { etag } = await store.uploads.putPart(upload, 1, Buffer.from("part"));
    await store.uploads.putPart(upload, 2, Buffer.from("part"), { piece: 1 });
    return { key, version, upload, etag };
  };
}

test("every route is open, for the owner alone, or held to a key's prefix and kind", async () => {
  const fronts = await startFronts();
  const subjectIn = await subjectsOf(fronts);
  const widest = await fronts.holder("");
  const holders = await Promise.all(KINDS.map((kind) => fronts.holder("v/in/", kind)));
  const outside = await subjectIn("v/out");

  const routes = [...allRoutes(), ...consoleRoutes(fronts.store)];
  expect(routes.map(({ method, path }) => `${method} ${path}`)).toEqual(
    expect.arrayContaining(Object.keys(REST)),
  );
  for (const { method, path, access } of routes) {
    const name = `${method} ${path}`;
    if (access === "open") expect(name).toMatch(OPEN);
    if (access === "open") continue;
    if (!REST[name]) {
      const { status } = await widest.rest(method, path.replace(/\{.*?\}/g, "x"));
      expect([name, status]).toEqual([name, FOR_ANY_KEY.includes(name) ? 200 : 403]);
      continue;
    }
    const [least, requestFor] = REST[name];
    for (const { kind, rest } of holders) {
      expect(isRefusal(await rest(method, ...requestFor(outside))), `${name} outside, ${kind}`).toBe(true);
      const reply = await rest(method, ...requestFor(await subjectIn("v/in")));
      const outcome = isRefusal(reply) ? "refused" : reply.status < 300 ? "done" : reply.text();
      expect(outcome, `${name}, ${kind}`).toBe(covers(kind, least) ? "done" : "refused");
    }
  }
  await expectUntouched(fronts, outside);
});

test("every S3 operation is held to a key's prefix and kind", async () => {
  const fronts = await startFronts();
  const subjectIn = await subjectsOf(fronts);
  const holdersOf = (prefix) => Promise.all(KINDS.map((kind) => fronts.holder(prefix, kind)));
  const [ofPart, ofWhole] = [await holdersOf("v/in/"), await holdersOf("v/")];
  const stranger = await fronts.holder("vv/");
  const [outside, source] = [await subjectIn("v/out"), await subjectIn("v/in")];

  async function isRefused(holder, { name, route, subresource, query = [], headers = [] }, subject) {
    const [method, address] = route.split(" ");
    const key = subject.key.slice("v/".length);
    if (name === "PostObject")
      return isRefusal(await send(fronts.s3Url, "POST", "/v", await formOf(holder, "v", key)));
    const search = new URLSearchParams({
      ...(subresource && {
        [subresource]: { uploadId: subject.upload, "list-type": "2" }[subresource] ?? "",
      }),
      ...(query.includes("prefix") && { prefix: key }),
      ...(subresource && query.includes("partNumber") && { partNumber: "2" }),
    });
    const body = {
      DeleteObjects: `<Delete><Object><Key>${key}</Key></Object></Delete>`,
      CompleteMultipartUpload: `<CompleteMultipartUpload><Part><PartNumber>1</PartNumber><ETag>${subject.etag}</ETag></Part></CompleteMultipartUpload>`,
    }[name];
    const sent = {
      body,
      headers: headers.includes("x-amz-copy-source") ? { "x-amz-copy-source": source.key } : {},
    };
    return isRefusal(
      await holder.s3(method, `${address === "/bucket" ? "/v" : `/v/${key}`}?${search}`, sent),
    );
  }

  for (const operation of OPERATIONS.filter(({ name }) => !S3_FOR_ANY.includes(name))) {
    const { name } = operation;
    const [onObject, onPart, onWhole] = [S3, S3_FOR_PART, S3_FOR_WHOLE].map((table) => leastIn(table, name));
    const least = onObject ?? onPart ?? onWhole;
    expect(least, `${name} is in no table`).toBeDefined();
    expect(await isRefused(stranger, operation, source), `${name} in another bucket`).toBe(true);
    for (const holder of onPart ? [] : ofPart) {
      expect(await isRefused(holder, operation, outside), `${name} outside, ${holder.kind}`).toBe(true);
    }
    for (const holder of onWhole ? ofWhole : ofPart) {
      const subject = onObject ? await subjectIn("v/in") : source;
      expect(await isRefused(holder, operation, subject), `${name}, ${holder.kind}`).toBe(
        !covers(holder.kind, least),
      );
    }
  }
  await expectUntouched(fronts, outside);
});

async function expectUntouched({ state }, { key, version, upload }) {
  const { versions, parts } = await state();
  const isOutside = (entry) => entry.key.startsWith("v/out/");
  expect(versions.filter(isOutside)).toMatchObject([{ key, versionId: version }]);
  expect(parts.filter(isOutside)).toMatchObject([{ id: upload, parts: [{ part: 1 }] }]);
}
