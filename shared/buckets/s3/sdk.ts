/** All that a bucket takes from the AWS SDK, which is slow to load. Commands go by name, so a bundle has no others. */
import {
  DeleteObjectCommand,
  GetObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  S3Client,
} from "@aws-sdk/client-s3";
import { fromIni } from "@aws-sdk/credential-provider-ini";
import type { Access, Agents } from "./client.ts";
import { endpointOf } from "./server.ts";

export type Sdk = ReturnType<typeof sdkFor>;

export function sdkFor({ region, endpoint, profile, credentials }: Access, agents: Agents) {
  const client = new S3Client({
    region: region ?? (endpoint && !profile ? "us-east-1" : undefined),
    endpoint,
    profile,
    // Named outright, because the usual chain warns that it may come to prefer the environment's keys.
    credentials: credentials ?? (profile ? fromIni({ profile }) : undefined),
    // Few servers but AWS have a DNS name for each bucket.
    forcePathStyle: endpointOf({ endpoint }) !== undefined,
    requestHandler: agents,
    // Many servers reject the SDK's checksums. The signature covers a PUT's body anyway.
    requestChecksumCalculation: "WHEN_REQUIRED",
    responseChecksumValidation: "WHEN_REQUIRED",
    expectContinueHeader: false,
    maxAttempts: 1, // The SDK's retries sleep through a signal, and do not cover the body.
  });
  return { client, DeleteObjectCommand, GetObjectCommand, ListObjectsV2Command, PutObjectCommand };
}
