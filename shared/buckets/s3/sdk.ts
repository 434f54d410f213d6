/** All that a bucket takes from the AWS SDK, which is slow to load. Commands go by name, so a bundle has no others. */
import {
  DeleteObjectCommand,
  GetObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  S3Client,
} from "@aws-sdk/client-s3";
import { fromIni } from "@aws-sdk/credential-provider-ini";
import { loadConfig, NODE_REGION_CONFIG_FILE_OPTIONS, NODE_REGION_CONFIG_OPTIONS } from "@smithy/core/config";
import type { Access, Agents } from "./client.ts";
import { endpointOf } from "./server.ts";

export type Sdk = ReturnType<typeof sdkFor>;

/** What servers other than AWS expect when they have been told of no region. */
const USUAL_REGION = "us-east-1";

function regionForEndpoint(profile: string | undefined) {
  if (!profile) return USUAL_REGION;
  const sources = { ...NODE_REGION_CONFIG_OPTIONS, default: USUAL_REGION };
  return loadConfig(sources, { ...NODE_REGION_CONFIG_FILE_OPTIONS, profile });
}

export function sdkFor(
  { region, endpoint, profile, credentials }: Access,
  agents: Agents,
  dropIdle: () => void,
) {
  const client = new S3Client({
    region: region ?? (endpoint ? regionForEndpoint(profile) : undefined),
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
  // MinIO hangs up after it has refused a write, without saying so. Other such sockets would use up the retries.
  client.middlewareStack.add(
    (next) => (args) =>
      next(args).catch((error: NodeJS.ErrnoException) => {
        if (error.code === "ECONNRESET" || error.code === "EPIPE") dropIdle();
        throw error;
      }),
    { step: "finalizeRequest" },
  );
  return { client, DeleteObjectCommand, GetObjectCommand, ListObjectsV2Command, PutObjectCommand };
}
