/** What each key of a config may hold, and what to say if it holds something else. */
import * as z from "zod/mini";
import { ProfileJson } from "../acquisition/model/profile.ts";
import { MAX_COLUMNS } from "../codes/family.ts";
import { at } from "../errors.ts";
import { MAX_STORAGE, MAX_SURVIVE } from "./auto/limits.ts";
import { quoted } from "./config-text.ts";
import { STORE_ID } from "./store-file.ts";

export const MIN_BUCKETS = 2;
/** Enough for the widest code. */
const MAX_BUCKETS = MAX_COLUMNS;
const MIN_GRACE_SECONDS = 60;
const MAX_GRACE_SECONDS = 365 * 86_400;
const MIN_WEIGHT = 0.001;
const MAX_WEIGHT = 1_000_000;
const MIN_BUFFER_MIB = 8;
const MAX_MIB = 2 ** 20;

const text = (pattern: RegExp, error: string) => z.string({ error }).check(z.regex(pattern, { error }));

/** An object that refuses unknown keys, and names the known ones. */
function fields<Shape extends z.core.$ZodLooseShape>(shape: Shape) {
  const known = Object.keys(shape).join(", ");
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === "unrecognized_keys"
        ? `has the unknown key ${quoted(issue.keys[0] ?? "")}; the keys are ${known}`
        : `must be an object with the keys ${known}`,
  });
}

const isEndpoint = (url: string) => /^https?:\/\/[^\s\p{C}@?#]+$/iu.test(url) && URL.canParse(url);
const ENDPOINT = 'must be a URL such as "http://127.0.0.1:9000", with no user, password or query';
const WEIGHT = `must be a number from ${MIN_WEIGHT} to ${MAX_WEIGHT}; to empty a bucket, set "retire": true`;

const variable = text(
  /^[A-Za-z_]\w{0,254}$/,
  'must be the name of an environment variable, such as "LAB_KEY", with no $',
);

const zoneName = text(
  /^(?!\s)[^\p{C}\p{Zl}\p{Zp}]{1,300}(?<!\s)$/u,
  'must be a short name such as "east", with no space around it',
);

const bucketSchema = fields({
  name: text(
    /^[A-Za-z0-9][\w.-]{0,62}$/,
    'must be 1 to 63 of A-Z a-z 0-9 . _ -, the first a letter or digit, as in "east-1"',
  ),
  url: z.string({ error: 'must be a URL such as "s3://my-bucket", or a folder such as "/mnt/disk"' }),
  zone: z.optional(zoneName),
  region: z.optional(text(/^[A-Za-z0-9][A-Za-z0-9-]{0,62}$/, 'must be a region such as "us-east-1"')),
  endpoint: z.optional(z.string({ error: ENDPOINT }).check(z.refine(isEndpoint, { error: ENDPOINT }))),
  profile: z.optional(text(/^\P{C}{1,256}$/u, "must be the name of a profile in the AWS config files")),
  storageClass: z.optional(
    text(
      /^(?!(GLACIER|DEEP_ARCHIVE)$)[A-Z][A-Z0-9_]{0,62}$/,
      'must be a class that can be read without a restore, such as "STANDARD_IA" or "GLACIER_IR"',
    ),
  ),
  credentialsEnv: z.optional(
    fields({ accessKeyId: variable, secretAccessKey: variable, sessionToken: z.optional(variable) }),
  ),
  votes: z.optional(z.boolean({ error: "must be true or false" })),
  retire: z.optional(z.boolean({ error: "must be true or false" })),
  weight: z.optional(z.number({ error: WEIGHT }).check(z.gte(MIN_WEIGHT, WEIGHT), z.lte(MAX_WEIGHT, WEIGHT))),
});

const GRACE = `must be a whole number of seconds, from ${MIN_GRACE_SECONDS} to ${MAX_GRACE_SECONDS}`;

const atLeast = (least: number, error: string) => z.number({ error }).check(z.gte(least, error));

function mebibytes(least: number) {
  const error = `must be a whole number of MiB, from ${least} to ${MAX_MIB}`;
  return z.int({ error }).check(z.gte(least, error), z.lte(MAX_MIB, error));
}

const readSchema = fields({
  extraBytes: z.optional(atLeast(0, "must be a number from 0, such as 0.25 for a quarter more bytes")),
  linkMBps: z.optional(atLeast(0.01, "must be a number of megabytes a second, from 0.01")),
  cacheMiB: z.optional(mebibytes(0)),
  profile: z.optional(
    z.custom<ProfileJson>((value) => ProfileJson.safeParse(value).success, {
      error: "must be an answer of GET /latency; a file's path goes in profileFile",
    }),
  ),
  profileFile: z.optional(text(/^\P{C}{1,4096}$/u, "must be the path of a file")),
});

const scrubSchema = fields({
  everyHours: z.optional(atLeast(1, "must be a number of hours, from 1")),
  deepEveryDays: z.optional(
    z.union([z.literal(false), atLeast(1, "must be a number of days from 1, or false")], {
      error: "must be a number of days from 1, or false",
    }),
  ),
  mibPerSecond: z.optional(atLeast(0.1, "must be a number of MiB a second, from 0.1")),
});

const SURVIVE = `must be a whole number of buckets, from 1 to ${MAX_SURVIVE}`;
const STORAGE = `must be a number above 1 and up to ${MAX_STORAGE}, such as 1.5 for half as much again`;

const autoSchema = fields({
  survive: z.optional(z.int({ error: SURVIVE }).check(z.gte(1, SURVIVE), z.lte(MAX_SURVIVE, SURVIVE))),
  maxStorage: z.optional(z.number({ error: STORAGE }).check(z.gt(1, STORAGE), z.lte(MAX_STORAGE, STORAGE))),
});

export const configSchema = fields({
  code: z.optional(z.string({ error: 'must be the name of a code, such as "b:6"' })),
  auto: z.optional(autoSchema),
  buckets: z.array(bucketSchema, { error: "must be a list of buckets, each with a name and a url" }).check(
    z.minLength(MIN_BUCKETS, {
      error: `must list at least ${MIN_BUCKETS}: one for each shard of the code`,
    }),
    z.maxLength(MAX_BUCKETS, { error: `must list at most ${MAX_BUCKETS}` }),
  ),
  store: z.optional(text(STORE_ID, 'must be the 16 digits of "store" in a bucket\'s anyk.json')),
  zone: z.optional(zoneName),
  bufferMiB: z.optional(mebibytes(MIN_BUFFER_MIB)),
  read: z.optional(readSchema),
  scrub: z.optional(
    z.union([z.literal(false), scrubSchema], {
      error: "must be false, or an object with any of the keys everyHours, deepEveryDays and mibPerSecond",
    }),
  ),
  encryption: z.optional(fields({ keyFile: text(/^\P{C}{1,4096}$/u, "must be the path of a file") })),
  graceSeconds: z.optional(
    z.int({ error: GRACE }).check(z.gte(MIN_GRACE_SECONDS, GRACE), z.lte(MAX_GRACE_SECONDS, GRACE)),
  ),
});

export type BucketFields = z.infer<typeof bucketSchema>;

export function plainestOf(issues: readonly z.core.$ZodIssue[]): { path: PropertyKey[]; message: string } {
  // A misspelt key also shows as a missing one, and explains it.
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? at(issues, 0);
  // Of a choice of forms, the one that was meant fails further in.
  const meant =
    issue.code === "invalid_union" && issue.errors.find((form) => form.some(({ path }) => path.length > 0));
  if (!meant) return issue;
  const { path, message } = plainestOf(meant);
  return { path: [...issue.path, ...path], message };
}
