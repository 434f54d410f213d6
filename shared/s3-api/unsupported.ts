/** Refuses what would change a request's meaning if it were ignored, and accepts the rest. */
import { type Headers, quoted } from "../http/message.ts";
import { isSigningParameter } from "./auth/caller.ts";
import { notImplemented, S3Error } from "./errors.ts";
import { OWNER } from "./listing.ts";
import type { Operation } from "./operation.ts";
import { CHECKSUM_HEADERS } from "./payload/checksums.ts";
import type { Query } from "./target.ts";

/** A write is refused such a header unless it is known to be harmless, since S3 keeps gaining new ones. */
const MEANINGFUL_IN_WRITE = /^(x-amz-(?!meta-)|if-|content-range$)/;
/** A read changes nothing, and only a customer's key would make it answer differently. */
const MEANINGFUL_IN_READ = /^x-amz-server-side-encryption-customer-/;
const OWNER_HEADERS = ["x-amz-expected-bucket-owner", "x-amz-source-expected-bucket-owner"];

const HARMLESS = new Set([
  // The signature and the body, which are checked in any request.
  "x-amz-content-sha256",
  "x-amz-date",
  "x-amz-decoded-content-length",
  "x-amz-sdk-checksum-algorithm",
  "x-amz-trailer",
  ...CHECKSUM_HEADERS,
  // What SDKs say of themselves: C++; Java, offering a transfer encoding; JavaScript and Rust.
  "x-amz-api-version",
  "x-amz-te",
  "x-amz-user-agent",
  // Added by CloudFront.
  "x-amz-cf-id",
  // Transfer managers repeat these on every request of an upload. They count where an operation reads them.
  "x-amz-checksum-algorithm",
  "x-amz-checksum-mode",
  "x-amz-checksum-type",
  // Permission for what never arises here.
  "x-amz-bypass-governance-retention",
  "x-amz-mfa",
  "x-amz-request-payer",
  "x-amz-security-token",
  // Checked on their own.
  "x-amz-server-side-encryption",
  ...OWNER_HEADERS,
]);

/** For these headers, the values that ask for what anyk does anyway, in lower case. */
const HARMLESS_VALUES = new Map([
  ["x-amz-acl", ["private", "bucket-owner-read", "bucket-owner-full-control"]],
  ["x-amz-bucket-namespace", ["global"]],
  ["x-amz-bucket-object-lock-enabled", ["false"]],
  ["x-amz-object-lock-legal-hold", ["off"]],
  ["x-amz-object-ownership", ["bucketownerenforced", "bucketownerpreferred", "objectwriter"]],
  ["x-amz-server-side-encryption-bucket-key-enabled", ["false"]],
  ["x-amz-storage-class", ["standard"]],
]);

/** Of S3's parameters that have a value, those that choose what is read. A subresource has no value. */
const SELECTORS = ["versionId", "partNumber", "uploadId", "list-type"];

const isRead = ({ route }: Operation) => /^(GET|HEAD|OPTIONS) /.test(route);

export function refuseParameters(operation: Operation, query: Query): void {
  for (const [name, value] of Object.entries(query)) {
    if (name === "x-id" && value !== operation.name) {
      throw notImplemented(`the operation ${quoted(value)} at this address`);
    }
    // S3 leaves x-* to its users, for their logs. x-amz-* are headers, and are judged as such.
    const isKnown = name === operation.subresource || operation.query?.includes(name);
    if (isKnown || /^x-/i.test(name) || isSigningParameter(name, query)) continue;
    // Such as the number that a page adds to get past a cache.
    if (isRead(operation) && value !== "" && !SELECTORS.includes(name) && !isSubresource(name)) continue;
    throw notImplemented(`the subresource or parameter ${quoted(name)} on ${operation.route}`);
  }
}

/** Some clients give a subresource a value, such as `versions=true`. */
const isSubresource = (name: string) => /^(versions|versioning|lifecycle|torrent|retention)$/.test(name);

export function refuseHeaders(operation: Operation, headers: Headers): void {
  const meaningful = isRead(operation) ? MEANINGFUL_IN_READ : MEANINGFUL_IN_WRITE;
  for (const [name, value] of Object.entries(headers)) {
    if (value === "" && name.startsWith("x-amz-") && name !== "x-amz-copy-source") continue;
    if (OWNER_HEADERS.includes(name) && value !== OWNER.ID) {
      throw new S3Error("AccessDenied", `the bucket's owner is "${OWNER.ID}", not ${quoted(value)}`);
    }
    if (!meaningful.test(name) || HARMLESS.has(name) || operation.headers?.includes(name)) continue;
    const values = HARMLESS_VALUES.get(name);
    if (!values) throw notImplemented(`the header ${quoted(name)} in ${operation.name}`);
    if (!values.includes(value.toLowerCase())) throw notImplemented(`${name}: ${quoted(value)}`);
  }
}
