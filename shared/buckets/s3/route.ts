/** How to address and sign a GET without the SDK's client. */
import type { S3Client } from "@aws-sdk/client-s3";
import { Sha256 } from "@smithy/core/checksum";
import { extendedEncodeURIComponent, type HttpRequest } from "@smithy/core/protocols";
import { SignatureV4 } from "@smithy/signature-v4";
import type { Access, Credentials } from "./client.ts";
import { endpointOf } from "./server.ts";

export interface Route {
  readonly origin: Pick<HttpRequest, "protocol" | "hostname" | "port">;
  /** Up to the key. */
  readonly path: string;
  readonly headers: Readonly<Record<string, string>>;
  readonly signer: SignatureV4;
  /** How far the server's clock is ahead. */
  offsetMs(): number;
}

const EMPTY_SHA256 = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855";
/** Those under amazonaws.com, but for GovCloud. */
const USUAL_REGION = /^(af|ap|ca|eu|il|me|mx|sa|us)-[a-z]+-\d+$/;
/** A dot rules out a host of its own, and two hyphens mark directory buckets and the like. */
const USUAL_BUCKET = /^(?=.{3,63}$)[a-z0-9]+(-[a-z0-9]+)*$/;
/** The variables by which the SDK may be led elsewhere. */
const DIVERSION = /^AWS_(PROFILE|CONFIG_FILE|USE_\w+_ENDPOINT|IGNORE_CONFIGURED_ENDPOINT_URLS)$/;

export const pathOf = (key: string) => key.split("/").map(extendedEncodeURIComponent).join("/");

/** That of a GET by the SDK, if it was signed in the usual way, which directory buckets and access points may not be. */
export function routeTaken({ config }: S3Client, request: HttpRequest, key: string): Route | undefined {
  const { protocol, hostname, port, path, query, headers } = request;
  const { authorization = "", host, "user-agent": agent } = headers;
  const [, region] = /^AWS4-HMAC-SHA256 Credential=\S+\/([^/]+)\/s3\/aws4_request,/.exec(authorization) ?? [];
  const bare = Object.keys(query).every((name) => name === "x-id");
  if (!region || !host || !agent || !bare || !path.endsWith(pathOf(key))) return undefined;
  return {
    origin: { protocol, hostname, port },
    path: path.slice(0, -pathOf(key).length),
    headers: { host, "user-agent": agent, "x-amz-content-sha256": EMPTY_SHA256 },
    signer: signerOf(config.credentials, region),
    offsetMs: () => config.systemClockOffset,
  };
}

/** The one that the SDK would take, if the settings leave no doubt of it. */
export function evidentRoute(access: Access, bucket: string): Route | undefined {
  const { env } = process;
  const { region, profile, credentials = environmentKeys(), sandboxed } = access;
  if (!sandboxed || profile || !region || !credentials || !USUAL_BUCKET.test(bucket)) return undefined;
  if (Object.keys(env).some((name) => DIVERSION.test(name))) return undefined;
  const endpoint = endpointOf(access);
  const url = URL.parse(endpoint || `https://${bucket}.s3.${region}.amazonaws.com`);
  if (url?.pathname !== "/" || !(endpoint || USUAL_REGION.test(region))) return undefined;
  return {
    origin: { protocol: url.protocol, hostname: url.hostname, port: Number(url.port) || undefined },
    path: endpoint ? `/${bucket}/` : "/",
    headers: { host: url.host, "user-agent": "anyk", "x-amz-content-sha256": EMPTY_SHA256 },
    signer: signerOf(credentials, region),
    offsetMs: () => 0,
  };
}

function environmentKeys(): Credentials | undefined {
  const { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey } = process.env;
  if (!accessKeyId || !secretAccessKey) return undefined;
  return { accessKeyId, secretAccessKey, sessionToken: process.env.AWS_SESSION_TOKEN };
}

const signerOf = (credentials: Credentials, region: string) =>
  new SignatureV4({ credentials, region, service: "s3", sha256: Sha256, uriEscapePath: false });
