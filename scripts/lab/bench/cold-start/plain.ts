/** The least that a function can do to stream an object: one GET, with the SDK as it comes. */
import type { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { GetObjectCommand, S3Client } from "@aws-sdk/client-s3";

const client = new S3Client({ forcePathStyle: true });

export const handler = awslambda.streamifyResponse<{ path: string }>(async ({ path }, raw) => {
  const { Body } = await client.send(new GetObjectCommand({ Bucket: "plain", Key: path.split("/").at(-1) }));
  await pipeline(Body as Readable, awslambda.HttpResponseStream.from(raw, { statusCode: 200 }));
});
