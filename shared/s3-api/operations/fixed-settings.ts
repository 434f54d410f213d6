/** What tools ask about on their way. Each of these settings has one value here, and may be set only to that. */

import { type ApiResponse, NO_CONTENT } from "../../http/message.ts";
import { AES256, checkEncryption, ENCRYPTION, isEncrypted } from "../encryption.ts";
import { notImplemented, S3Error, type S3ErrorCode } from "../errors.ts";
import { OWNER } from "../listing.ts";
import { type Context, OK, type Operation } from "../operation.ts";
import { VERSION_ID } from "../versions.ts";
import { parseDocument } from "../xml-request.ts";
import { type Fields, xml } from "../xml-response.ts";
import { head } from "./read.ts";

type Answer = (context: Context) => ApiResponse | Promise<ApiResponse>;

const BLOCKS = ["BlockPublicAcls", "IgnorePublicAcls", "BlockPublicPolicy", "RestrictPublicBuckets"];
const XSI = "http://www.w3.org/2001/XMLSchema-instance";

const document =
  (root: string, fields: Fields = {}) =>
  () =>
    xml(root, fields);
const absent = (code: S3ErrorCode, what: string) => () => {
  throw new S3Error(code, `the bucket has no ${what}`);
};

const privateAcl = document("AccessControlPolicy", {
  Owner: OWNER,
  AccessControlList: {
    Grant: {
      Grantee: { "@xmlns:xsi": XSI, "@xsi:type": "CanonicalUser", ...OWNER },
      Permission: "FULL_CONTROL",
    },
  },
});

export const fixedSettings: readonly Operation[] = [
  setting("GetBucketAcl", "GET /bucket", "acl", privateAcl),
  setting("GetObjectAcl", "GET /bucket/key", "acl", privateAcl),
  setting("PutBucketAcl", "PUT /bucket", "acl", keepPrivate),
  setting("PutObjectAcl", "PUT /bucket/key", "acl", keepPrivate),
  setting(
    "GetBucketOwnershipControls",
    "GET /bucket",
    "ownershipControls",
    document("OwnershipControls", { Rule: { ObjectOwnership: "BucketOwnerEnforced" } }),
  ),
  setting(
    "GetPublicAccessBlock",
    "GET /bucket",
    "publicAccessBlock",
    document("PublicAccessBlockConfiguration", Object.fromEntries(BLOCKS.map((name) => [name, true]))),
  ),
  setting("PutPublicAccessBlock", "PUT /bucket", "publicAccessBlock", keepBlocked),
  setting("GetBucketPolicy", "GET /bucket", "policy", absent("NoSuchBucketPolicy", "policy")),
  setting("DeleteBucketPolicy", "DELETE /bucket", "policy", () => NO_CONTENT),
  setting(
    "GetBucketPolicyStatus",
    "GET /bucket",
    "policyStatus",
    document("PolicyStatus", { IsPublic: false }),
  ),
  setting("GetBucketEncryption", "GET /bucket", "encryption", describeEncryption),
  setting("PutBucketEncryption", "PUT /bucket", "encryption", keepEncrypted),
  setting(
    "GetObjectLockConfiguration",
    "GET /bucket",
    "object-lock",
    absent("ObjectLockConfigurationNotFoundError", "object lock"),
  ),
  setting("GetObjectRetention", "GET /bucket/key", "retention", absent("InvalidRequest", "object lock")),
  setting("GetObjectLegalHold", "GET /bucket/key", "legal-hold", absent("InvalidRequest", "object lock")),
  setting("GetBucketWebsite", "GET /bucket", "website", absent("NoSuchWebsiteConfiguration", "website")),
  setting(
    "GetBucketReplication",
    "GET /bucket",
    "replication",
    absent("ReplicationConfigurationNotFoundError", "replication rules"),
  ),
  setting("GetBucketLogging", "GET /bucket", "logging", document("BucketLoggingStatus")),
  setting(
    "GetBucketNotificationConfiguration",
    "GET /bucket",
    "notification",
    document("NotificationConfiguration"),
  ),
  setting(
    "GetBucketAccelerateConfiguration",
    "GET /bucket",
    "accelerate",
    document("AccelerateConfiguration"),
  ),
  setting(
    "GetBucketRequestPayment",
    "GET /bucket",
    "requestPayment",
    document("RequestPaymentConfiguration", { Payer: "BucketOwner" }),
  ),
];

function setting(name: string, route: Operation["route"], subresource: string, answer: Answer): Operation {
  async function handle(context: Context) {
    await (context.key ? head(context) : context.buckets.require(context));
    return answer(context);
  }
  return {
    name,
    route,
    subresource,
    handle,
    ...(route.endsWith("/key") && { query: [VERSION_ID] }),
    ...(route.startsWith("PUT") && { takesBody: true }),
  };
}

/** A header that grants anything has been refused already. */
async function keepPrivate({ headers, payload }: Context): Promise<ApiResponse> {
  const body = await payload.document();
  if (body.length === 0) {
    if (headers["x-amz-acl"]) return OK;
    throw new S3Error("MissingSecurityHeader", "the request has neither x-amz-acl nor a body");
  }
  const policy = parseDocument(body, "AccessControlPolicy", ["Owner", "AccessControlList"]);
  const grants =
    policy.optional("AccessControlList", ["Grant"])?.all("Grant", ["Grantee", "Permission"]) ?? [];
  const isOwners = (grant: (typeof grants)[number]) =>
    grant.optional("Grantee", ["ID", "DisplayName"])?.optionalText("ID") === OWNER.ID &&
    grant.text("Permission") === "FULL_CONTROL";
  if (grants.length > 0 && grants.every(isOwners)) return OK;
  throw notImplemented("any ACL but the owner's FULL_CONTROL");
}

async function keepBlocked({ payload }: Context): Promise<ApiResponse> {
  const blocks = parseDocument(await payload.document(), "PublicAccessBlockConfiguration", BLOCKS);
  if (BLOCKS.every((name) => blocks.isTrue(name))) return OK;
  throw notImplemented("public access");
}

function describeEncryption({ store }: Context): ApiResponse {
  if (!isEncrypted(store)) return absent("ServerSideEncryptionConfigurationNotFoundError", "encryption")();
  const Rule = { ApplyServerSideEncryptionByDefault: { SSEAlgorithm: AES256 }, BucketKeyEnabled: false };
  return xml("ServerSideEncryptionConfiguration", { Rule });
}

async function keepEncrypted({ store, payload }: Context): Promise<ApiResponse> {
  const algorithm = parseDocument(await payload.document(), "ServerSideEncryptionConfiguration", ["Rule"])
    .optional("Rule", ["ApplyServerSideEncryptionByDefault", "BucketKeyEnabled"])
    ?.optional("ApplyServerSideEncryptionByDefault", ["SSEAlgorithm"])
    ?.text("SSEAlgorithm");
  checkEncryption(store, { [ENCRYPTION]: algorithm ?? AES256 });
  return OK;
}
