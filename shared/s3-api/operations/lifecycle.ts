/** S3's lifecycle configuration, to and from the store's rules. What those cannot say is refused. */
import { NO_CONTENT } from "../../http/message.ts";
import type { LifecycleRule } from "../../store/versions/types.ts";
import { S3Error } from "../errors.ts";
import { OK, type Operation } from "../operation.ts";
import { type Element, malformed, parseDocument } from "../xml-request.ts";
import { type Fields, isoDate, xml } from "../xml-response.ts";

const subresource = "lifecycle";
const DAY_MS = 86_400_000;
const MAX_NEWER_VERSIONS = 100;
/** It concerns only transitions. Terraform sends it, and waits until it reads the same. */
const TRANSITION_SIZE = { "x-amz-transition-default-minimum-object-size": "all_storage_classes_128K" };
const ACTIONS = ["Expiration", "NoncurrentVersionExpiration", "AbortIncompleteMultipartUpload"];

export const putBucketLifecycle: Operation = {
  name: "PutBucketLifecycleConfiguration",
  route: "PUT /bucket",
  subresource,
  headers: Object.keys(TRANSITION_SIZE),
  takesBody: true,
  async handle(context) {
    const { store, buckets, bucket, payload, runtime, signal } = context;
    const rules = parseDocument(await payload.document(), "LifecycleConfiguration", ["Rule"])
      .all("Rule", ["ID", "Status", "Filter", "Prefix", ...ACTIONS])
      .map((rule) => ({ id: rule.optionalText("ID") || runtime.uniqueId(), ...ruleOf(rule) }));
    if (rules.length === 0) throw malformed("<LifecycleConfiguration> has no <Rule>");
    await buckets.require(context);
    await buckets.keep(context);
    await store.versions.setLifecycle(bucket, rules, { signal });
    return { ...OK, headers: { ...OK.headers, ...TRANSITION_SIZE } };
  },
};

export const getBucketLifecycle: Operation = {
  name: "GetBucketLifecycleConfiguration",
  route: "GET /bucket",
  subresource,
  async handle(context) {
    const { store, buckets, bucket } = context;
    const [{ lifecycle }] = await Promise.all([store.versions.folder(bucket), buckets.require(context)]);
    if (lifecycle.length === 0)
      throw new S3Error("NoSuchLifecycleConfiguration", "the bucket has no lifecycle rules");
    return xml("LifecycleConfiguration", { Rule: lifecycle.map(fieldsOf) }, TRANSITION_SIZE);
  },
};

export const deleteBucketLifecycle: Operation = {
  name: "DeleteBucketLifecycle",
  route: "DELETE /bucket",
  subresource,
  async handle(context) {
    const { store, buckets, bucket, signal } = context;
    await buckets.require(context);
    await store.versions.setLifecycle(bucket, [], { signal });
    return NO_CONTENT;
  },
};

function ruleOf(rule: Element): LifecycleRule {
  const status = rule.text("Status").trim();
  if (status !== "Enabled" && status !== "Disabled") throw malformed("<Status> is Enabled or Disabled");
  const old = rule.optional("NoncurrentVersionExpiration", ["NoncurrentDays", "NewerNoncurrentVersions"]);
  const abort = rule.optional("AbortIncompleteMultipartUpload", ["DaysAfterInitiation"]);
  const actions = {
    ...expirationOf(rule.optional("Expiration", ["Days", "Date", "ExpiredObjectDeleteMarker"])),
    oldVersionDays: numberIn(old, "NoncurrentDays"),
    keepOldVersions: numberIn(old, "NewerNoncurrentVersions", MAX_NEWER_VERSIONS),
    abortUploadDays: numberIn(abort, "DaysAfterInitiation"),
  };
  if ((old && !actions.oldVersionDays && !actions.keepOldVersions) || (abort && !actions.abortUploadDays)) {
    throw malformed("an action of a <Rule> is empty");
  }
  if (Object.values(actions).every((value) => value === undefined))
    throw new S3Error("InvalidRequest", "a rule needs an action");
  return { prefix: prefixOf(rule), disabled: status === "Disabled" || undefined, ...actions };
}

function prefixOf(rule: Element): string | undefined {
  const filter = rule.optional("Filter", ["Prefix", "And"]);
  const places = [rule, filter, filter?.optional("And", ["Prefix"])];
  const [prefix, second] = places.flatMap((place) => place?.optionalText("Prefix") ?? []);
  if (second !== undefined || (!filter && prefix === undefined))
    throw malformed("a <Rule> takes one <Filter> or <Prefix>");
  return prefix;
}

function expirationOf(expiration: Element | undefined): LifecycleRule {
  if (!expiration) return {};
  const expireDays = numberIn(expiration, "Days");
  const date = expiration.optionalText("Date")?.trim();
  const dropLoneMarkers = expiration.isTrue("ExpiredObjectDeleteMarker");
  const timed = [expireDays, date].filter((value) => value !== undefined).length;
  if (
    timed + Number(dropLoneMarkers) > 1 ||
    (timed === 0 && !expiration.optionalText("ExpiredObjectDeleteMarker"))
  ) {
    throw malformed("<Expiration> takes one of <Days>, <Date> and <ExpiredObjectDeleteMarker>");
  }
  if (date === undefined) return expireDays ? { expireDays } : { dropLoneMarkers };
  if (/^\d{4}-\d\d-\d\d/.test(date) && Date.parse(date) % DAY_MS === 0)
    return { expireDate: isoDate(Date.parse(date)) };
  throw new S3Error("InvalidArgument", "<Date> must be a midnight in UTC, in ISO 8601");
}

function numberIn(element: Element | undefined, name: string, most = 2 ** 31 - 1): number | undefined {
  const text = element?.optionalText(name)?.trim();
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= most) return Number(text);
  throw new S3Error("InvalidArgument", `<${name}> must be a whole number from 1 to ${most}`);
}

function fieldsOf(rule: LifecycleRule): Fields {
  const unlessEmpty = (fields: Fields) =>
    Object.values(fields).some((value) => value !== undefined) ? fields : undefined;
  return {
    ID: rule.id,
    Filter: { Prefix: rule.prefix },
    Status: rule.disabled ? "Disabled" : "Enabled",
    Expiration: unlessEmpty({
      Date: rule.expireDate && isoDate(Date.parse(rule.expireDate)),
      Days: rule.expireDays,
      ExpiredObjectDeleteMarker: rule.dropLoneMarkers,
    }),
    NoncurrentVersionExpiration: unlessEmpty({
      NoncurrentDays: rule.oldVersionDays,
      NewerNoncurrentVersions: rule.keepOldVersions,
    }),
    AbortIncompleteMultipartUpload: unlessEmpty({ DaysAfterInitiation: rule.abortUploadDays }),
  };
}
