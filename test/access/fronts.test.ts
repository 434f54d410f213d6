import { expect, test } from "vitest";
import { outcome } from "../s3-api/rig.ts";
import { send } from "../support/server.ts";
import { formOf, startFronts } from "./rig.ts";

test("a prefix holds against listings, copies, batches and upload ids", async () => {
  const { holder, put, store, state } = await startFronts();
  for (const key of ["b/in/a", "b/inner", "b/out/secret", "c/secret"]) await put(key);
  const { id } = await store.uploads.create("b/out/secret");
  const { rest, s3 } = await holder("b/in/");
  const before = await state();

  const listings = [
    "",
    "prefix=b/",
    "prefix=b/in",
    "prefix=b/&delimiter=/",
    "prefix=b/i&delimiter=n",
    "after=b/in/",
  ];
  for (const query of listings) {
    for (const route of ["objects", "versions"])
      expect((await rest("GET", `/${route}?${query}`)).status).toBe(403);
  }
  for (const query of ["", "prefix=in", "list-type=2&start-after=in/", "versions&delimiter=/", "uploads"]) {
    expect(outcome(await s3("GET", `/b?${query}`))).toBe("403 AccessDenied");
  }
  const keysIn = async (query) =>
    (await rest("GET", `/objects?${query}`)).json().objects.map(({ key }) => key);
  expect([await keysIn("prefix=b/in/&after=a"), await keysIn("prefix=b/in/&after=b/in/a")]).toEqual([
    ["b/in/a"],
    [],
  ]);
  expect((await rest("GET", "/folders")).json()).toEqual({ folders: [] });
  expect((await s3("GET", "/")).text().match(/(?<=<Name>)\w+/g)).toEqual(["b"]);

  expect((await rest("POST", "/copies", { from: "b/in/a", to: "b/out/a" })).status).toBe(403);
  expect((await rest("POST", "/copies", { from: "b/out/secret", to: "b/in/b", move: true })).status).toBe(
    403,
  );
  for (const source of ["b/out/secret", "/b/out%2Fsecret?versionId=null", "c/secret", "absent/x"]) {
    expect(outcome(await s3("PUT", "/b/in/b", { headers: { "x-amz-copy-source": source } }))).toBe(
      "403 AccessDenied",
    );
  }
  // Keys are text, and not paths.
  expect((await rest("GET", "/objects/b/in/../out/secret")).status).toBe(404);
  expect(outcome(await s3("DELETE", `/b/in/a?uploadId=${id}`))).toBe("404 NoSuchUpload");
  expect((await rest("GET", `/uploads/${id}`)).text()).not.toContain("secret");

  const reads = ["b/in/a", "b/out/secret"].map((key) => ({ key, offset: 0, length: 9 }));
  expect((await rest("POST", "/batch", { reads })).text().match(/stored|"forbidden"/g)).toEqual([
    "stored",
    '"forbidden"',
  ]);
  const withoutPlaceholder = ({ versions }) => versions.filter(({ key }) => key !== "b/");
  expect(withoutPlaceholder(await state())).toEqual(before.versions);
});

test("a removed key ends, and with it its link, its presigned URL and its form", async () => {
  const { holder, put, owner, restUrl, s3Url } = await startFronts();
  await put("b/a");
  const [key, other] = [await holder("b/"), await holder("b/")];
  const link = (await key.rest("POST", "/links/b/a")).json().path;
  const [presigned, form] = [await key.presign("/b/a"), await formOf(key, "b", "posted")];
  const statuses = async () => {
    const replies = [
      key.rest("GET", "/objects/b/a"),
      key.s3("GET", "/b/a"),
      send(restUrl, "GET", link),
      send(s3Url, "GET", presigned),
      send(s3Url, "POST", "/b", form),
    ];
    return (await Promise.all(replies)).map(({ status }) => status);
  };
  expect(await statuses()).toEqual([200, 200, 200, 200, 204]);
  await owner.keys.remove(key.id);
  expect(await statuses()).toEqual([401, 403, 403, 403, 403]);
  for (const altered of [link.replace(`&by=${key.id}`, ""), link.replace(key.id, other.id)]) {
    expect((await send(restUrl, "GET", altered)).status).toBe(403);
  }
  expect((await other.rest("GET", "/objects/b/a")).status).toBe(200);
  await expect(owner.keys.remove(key.id)).rejects.toMatchObject({ code: "no-such-key" });
});

test("each write and refusal is logged with the key's id, and no secret is logged or stored", async () => {
  const { holder, log, buckets, restUrl, s3Url, owner } = await startFronts();
  const key = await holder("b/in/");
  await key.rest("PUT", "/objects/b/in/a", "x");
  await key.rest("GET", "/objects/b/in/a");
  await key.rest("POST", "/scrubs");
  const body = "<Delete><Object><Key>out</Key></Object></Delete>";
  await key.s3("POST", "/b?delete", { body });
  const wrong = await send(restUrl, "GET", "/objects/b/in/a", {
    headers: { authorization: `Bearer ${key.id}.0` },
  });
  const forged = await send(s3Url, "POST", "/b", await formOf({ ...key, secret: "0" }, "b", "in/a"));
  expect([wrong.status, outcome(forged)]).toEqual([401, "403 SignatureDoesNotMatch"]);
  expect(log.map((line) => line.replace(`key ${key.id} `, "").replace(/: it .*/, ""))).toEqual([
    'allowed PUT /objects/b/in/a on "b/in/a"',
    "refused POST /scrubs",
    'allowed S3 DeleteObjects on "b/in/"',
    'refused S3 DeleteObjects on "b/out"',
    "refused GET /objects/b/in/a",
    "refused S3 PostObject",
  ]);
  const stored = buckets.flatMap(({ objects }) =>
    [...objects.values()].map(({ bytes }) => Buffer.from(bytes)),
  );
  const everything = [...log, ...stored, JSON.stringify(await owner.keys.list())].join();
  expect([everything.includes(key.id), everything.includes(key.secret)]).toEqual([true, false]);
});
