/** Buckets on a running server. */
import { randomUUID } from "node:crypto";
import { CreateBucketCommand, S3Client } from "@aws-sdk/client-s3";

/** Plain data, so that it can be handed to another process. */
export interface Address {
  readonly endpoint: string;
  readonly region: string;
  readonly credentials: { readonly accessKeyId: string; readonly secretAccessKey: string };
}

export const clientOf = ({ endpoint, region, credentials }: Address) =>
  new S3Client({
    endpoint,
    region,
    credentials: { ...credentials },
    forcePathStyle: true,
    requestChecksumCalculation: "WHEN_REQUIRED",
    responseChecksumValidation: "WHEN_REQUIRED",
  });

/** Makes an empty bucket, and gives its entry for a config. Open it with the address's `credentials`. */
export async function createBucket(address: Address, name: string = randomUUID()) {
  const client = clientOf(address);
  await client.send(new CreateBucketCommand({ Bucket: name })).finally(() => client.destroy());
  return { name, url: `s3://${name}`, endpoint: address.endpoint, region: address.region };
}
