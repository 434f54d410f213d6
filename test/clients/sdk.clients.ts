import { randomBytes } from "node:crypto";
import { createReadStream } from "node:fs";
import { CreateBucketCommand, GetObjectCommand, S3Client } from "@aws-sdk/client-s3";
import { Upload } from "@aws-sdk/lib-storage";
import { expect, onTestFinished, test } from "vitest";
import { KEYS, MIB, startSite } from "./site.ts";

test("lib-storage uploads a file; then again with a zone down", async () => {
  const { url, path, write, loseZone } = await startSite();
  const client = new S3Client({ endpoint: url, region: "us-east-1", credentials: { ...KEYS } });
  onTestFinished(() => client.destroy());
  const Bucket = "films";
  const film = randomBytes(32 * MIB + 1);
  await write("film", film);
  const upload = (Key) =>
    new Upload({ client, params: { Bucket, Key, Body: createReadStream(path("film")) } }).done();
  async function check(Key) {
    const { Body } = await client.send(new GetObjectCommand({ Bucket, Key }));
    expect(film.equals(await Body.transformToByteArray())).toBe(true);
  }

  await client.send(new CreateBucketCommand({ Bucket }));
  await upload("healthy");
  await check("healthy");
  await loseZone();
  await check("healthy");
  await upload("degraded");
  await check("degraded");
});
