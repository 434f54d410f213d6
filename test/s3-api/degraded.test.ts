import { expect, test } from "vitest";
import { seededBytes } from "../support/seeded.ts";
import { startEndpoint } from "./rig.ts";

test("each operation that stores shards says when it is short of some", async () => {
  const { store, connect, call } = await startEndpoint();
  const client = connect();
  const said = [];
  client.middlewareStack.add(
    (next) => async (args) => {
      const result = await next(args);
      said.push(result.response.headers["anyk-degraded"]);
      return result;
    },
    { step: "deserialize" },
  );
  const object = { Key: "k", Body: seededBytes(50_000) };
  await call("PutObject", object, client);

  const [{ bucket }] = store.core.cluster.members;
  const put = bucket.put.bind(bucket);
  bucket.put = (name, ...rest) =>
    name.startsWith("s/") ? Promise.reject(new Error("EIO")) : put(name, ...rest);
  await call("PutObject", object, client);
  await call("CopyObject", { Key: "copy", CopySource: "photos/k" }, client);
  const { UploadId } = await call("CreateMultipartUpload", { Key: "k" });
  const { ETag } = await call("UploadPart", { ...object, UploadId, PartNumber: 1 }, client);
  const MultipartUpload = { Parts: [{ PartNumber: 1, ETag }] };
  await call("CompleteMultipartUpload", { Key: "k", UploadId, MultipartUpload }, client);
  expect(said).toEqual([undefined, "true", "true", "true", "true"]);
});
