/** Which buckets a store has. Their names follow from the props, so no stack needs an output of another. */
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { type Stack, Token } from "aws-cdk-lib";
import { AnykError } from "../shared/errors.ts";
import { bundleOf } from "./bundle.ts";
import type { ExistingBucket, LayoutProps } from "./props.ts";
import type { Review } from "./review.ts";

const USUAL_BUCKETS = 6;
const REVIEW_DEADLINE_MS = 120_000;
/** With an account, a region and a number, it must fit in the 63 characters of a bucket's name. */
const NAME = /^[a-z]([a-z0-9-]{0,18}[a-z0-9])?$/;
const REGION = /^[a-z]{2,4}(-[a-z]+)+-\d{1,2}$/;

export interface Layout {
  readonly name: string;
  readonly code: string | undefined;
  readonly auto: LayoutProps["auto"];
  readonly extraBytes: number | undefined;
  readonly allowWeaker: boolean;
  readonly upgrade: boolean;
  /** The name of the secret that holds the key file, if the store is encrypted. */
  readonly keySecret: string | undefined;
  readonly buckets: readonly LaidBucket[];
  /** The buckets to create, by region. */
  readonly created: ReadonlyMap<string, readonly string[]>;
}

interface LaidBucket extends ExistingBucket {
  /** The account that owns it, if the deployment creates it. */
  readonly owner?: string;
}

export const refusal = (reason: string) => new AnykError("invalid-config", `cannot deploy anyk: ${reason}`);

/** Throws if the layout cannot work. */
export function layOut({ account, region: home }: Stack, props: LayoutProps): Layout {
  const {
    name = "anyk",
    code,
    auto,
    extraBytes,
    buckets: existing = [],
    retiredRegions = [],
    allowWeaker = false,
    upgrade = false,
  } = props;
  const staying = existing.filter(({ retire }) => !retire).length;
  const { regions = existing.length > 0 ? [] : [home] } = props;
  const { bucketsPerRegion = Math.max(1, Math.ceil((USUAL_BUCKETS - staying) / regions.length)) } = props;
  checkName(name);
  checkRegions([...regions, ...retiredRegions]);
  if (retiredRegions.length > 0 && regions.length === 0 && props.bucketsPerRegion === undefined) {
    throw refusal("with no regions left, bucketsPerRegion must say how many buckets the retired ones have");
  }
  const all = [...regions, ...retiredRegions];
  if (all.length > 0) checkWhole("bucketsPerRegion", bucketsPerRegion, 1, 32);
  if (all.length === 0 && props.storageClass !== undefined)
    throw refusal("storageClass is for the buckets that are created; give each existing bucket its own");
  existing.forEach(checkExisting);

  const nameOf = (region: string, number: number) => `${name}-${account}-${region}-${number}`;
  const numbers = all.length > 0 ? Array.from({ length: bucketsPerRegion }, (_, index) => index + 1) : [];
  const own = all.flatMap((region) =>
    numbers.map((number) => ({
      name: `${region}-${number}`,
      url: `s3://${nameOf(region, number)}`,
      region,
      owner: account,
      ...(props.storageClass !== undefined && { storageClass: props.storageClass }),
      ...(retiredRegions.includes(region) && { retire: true }),
    })),
  );
  const created = new Map(regions.map((region) => [region, numbers.map((number) => nameOf(region, number))]));
  const keySecret = props.encryption ? `${name}/encryption-keys` : undefined;
  const layout = {
    name,
    keySecret,
    code,
    auto,
    extraBytes,
    allowWeaker,
    upgrade,
    buckets: [...own, ...existing],
    created,
  };
  review({ config: configOf(layout), allowCriticalZone: props.allowCriticalZone ?? false });
  return layout;
}

/** The store's config, as a file would hold it. */
export function configOf({ code, auto, extraBytes, buckets }: Layout) {
  const read = extraBytes === undefined ? undefined : { extraBytes };
  return { code, auto, read, buckets: buckets.map(({ secret, kmsKey, owner, ...bucket }) => bucket) };
}

/** Fills in what is unknown until deployment, with as many characters as an account or a region can have. */
export function withStandIns(text: string): string {
  return text.replace(/\$\{Token\[[^\]]*?(\d+)\]\}/g, (_, number: string) => number.padStart(16, "t"));
}

export function checkName(name: string): void {
  if (!NAME.test(name)) {
    throw refusal(`the name ${JSON.stringify(name)} must be 1 to 20 of a-z, 0-9 and -, the first a letter`);
  }
}

export function checkWhole(prop: string, value: number, least: number, most: number): void {
  if (Number.isInteger(value) && value >= least && value <= most) return;
  throw refusal(`${prop} must be a whole number from ${least} to ${most}, not ${value}`);
}

export function checkRegions(regions: readonly string[]): void {
  for (const [index, region] of regions.entries()) {
    if (!REGION.test(region) && !Token.isUnresolved(region)) {
      throw refusal(`${JSON.stringify(region)} is not a region such as us-east-1`);
    }
    if (regions.indexOf(region) < index) throw refusal(`the region ${region} is listed twice`);
  }
}

function checkExisting(bucket: ExistingBucket): void {
  const { name, url, region, endpoint, secret, kmsKey } = bucket;
  const refuse = (reason: string) => refusal(`the bucket ${JSON.stringify(name)} ${reason}`);
  if (!/^s3:/i.test(url)) throw refuse("needs an s3:// URL: functions share no disk");
  if ("profile" in bucket) throw refuse("names a profile, which a function lacks; give it a secret");
  if (!endpoint && !region) throw refuse("needs its region");
  if (endpoint && !secret) throw refuse("has an endpoint, so it needs the secret that holds its keys");
  if (
    kmsKey !== undefined &&
    !Token.isUnresolved(kmsKey) &&
    !/^arn:[\w-]+:kms:[\w-]+:\d+:key\//.test(kmsKey)
  ) {
    throw refuse("needs the ARN of its KMS key, since a policy cannot name a key by its id or alias");
  }
  if (secret !== undefined && !/^[\w/+=.@-]+$/.test(withStandIns(secret))) {
    throw refuse("needs its secret's name, not its ARN: each API reads the copy in its own region");
  }
}

function review(request: Review): void {
  const reason = execFileSync(process.execPath, [join(bundleOf("review"), "index.mjs")], {
    input: withStandIns(JSON.stringify(request)),
    encoding: "utf8",
    timeout: REVIEW_DEADLINE_MS,
  });
  if (reason) throw refusal(reason.trim());
}
