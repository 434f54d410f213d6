import { readFile } from "node:fs/promises";
import { expect, test } from "vitest";
import { awsCli2, MIB, startSite } from "./site.ts";

const AWS = awsCli2();

test("the AWS CLI keeps, reads, copies and removes versions, with a zone down for half of it", async () => {
  const { run, url, write, path, loseZone } = await startSite();
  const aws = async (...args) => (await run(AWS, ["--endpoint-url", url, ...args])).stdout;
  const api = async (call, ...args) =>
    JSON.parse((await aws("s3api", call, "--bucket", "photos", ...args)) || "{}");
  const key = ["--key", "a b+é"];
  const large = Buffer.alloc(9 * MIB, "large");
  await write("large", large);
  await write("small", "small");

  await api("create-bucket");
  await api("put-bucket-versioning", "--versioning-configuration", "Status=Enabled");
  await aws("s3", "cp", "large", "s3://photos/a b+é");
  await loseZone();
  await aws("s3", "cp", "small", "s3://photos/a b+é");
  await aws("s3", "rm", "s3://photos/a b+é");
  const { Versions, DeleteMarkers } = await api("list-object-versions", "--page-size", "1");
  expect(Versions.map(({ Key, Size, IsLatest }) => [Key, Size, IsLatest])).toEqual([
    ["a b+é", 5, false],
    ["a b+é", large.length, false],
  ]);
  expect(DeleteMarkers).toMatchObject([{ IsLatest: true }]);

  const source = `photos/a b+é?versionId=${Versions[1].VersionId}`;
  const { VersionId } = await api("copy-object", ...key, "--copy-source", source);
  await api("get-object", ...key, "--version-id", VersionId, "back");
  expect((await readFile(path("back"))).equals(large)).toBe(true);

  const Rules = [
    { ID: "old", Filter: {}, Status: "Enabled", NoncurrentVersionExpiration: { NoncurrentDays: 30 } },
  ];
  await api("put-bucket-lifecycle-configuration", "--lifecycle-configuration", JSON.stringify({ Rules }));
  expect((await api("get-bucket-lifecycle-configuration")).Rules).toEqual(Rules);

  await expect(api("delete-bucket")).rejects.toThrow("BucketNotEmpty");
  const Objects = [...Versions, ...DeleteMarkers, { VersionId }].map(({ VersionId }) => ({
    Key: "a b+é",
    VersionId,
  }));
  expect((await api("delete-objects", "--delete", JSON.stringify({ Objects }))).Deleted).toHaveLength(4);
  await api("delete-bucket");
});
