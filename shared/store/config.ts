/** The file that names a store's buckets. docs/configuration.md describes it. */

import { readFile, stat } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import * as z from "zod/mini";
// By name: `z.core` as a value would bundle all of zod, with every locale.
import { toDotPath } from "zod/v4/core";
import { ProfileJson } from "../acquisition/model/profile.ts";
import { contains, type Place, parsePlace } from "../buckets/place.ts";
import { DEFAULT_CODE } from "../codes/catalog.ts";
import { MAX_COLUMNS } from "../codes/family.ts";
import { AnykError, at, messageOf } from "../errors.ts";
import { AUTO, type AutoConfig, baseCodeOf, LOOSEN, MAX_STORAGE, MAX_SURVIVE } from "./auto/limits.ts";
import { pathFrom, respelt } from "./config-spelling.ts";
import { parseJsonFile, quoted } from "./config-text.ts";
import type { Role } from "./roles.ts";
import { STORE_ID, storeFilesOf } from "./store-file.ts";

export interface BucketConfig extends Role {
  readonly name: string;
  /** `s3://bucket`, `s3://bucket/prefix` or `file:///folder`. */
  readonly url: string;
  readonly zone: string;
  readonly region?: string;
  readonly endpoint?: string;
  readonly profile?: string;
  /** Of its shards, such as `STANDARD_IA`. Records stay in the default class. */
  readonly storageClass?: string;
  /** The names of the environment variables that hold its keys. */
  readonly credentialsEnv?: {
    readonly accessKeyId: string;
    readonly secretAccessKey: string;
    readonly sessionToken?: string;
  };
}

/** How reads are planned. docs/reads.md describes it. */
export interface ReadConfig {
  /** How many extra bytes `auto` may spend on speed for each byte that it needs. @default any number */
  readonly extraBytes?: number;
  /** The reader's own link, in 10^6 bytes a second. @default 1250; in a Lambda function, 78 */
  readonly linkMBps?: number;
  /** How much memory keeps bytes that were read and verified. A read still confirms the version. @default 0 */
  readonly cacheMiB?: number;
  /** What to assume of the buckets until reads have measured them: an answer of `GET /latency`. */
  readonly profile?: ProfileJson;
  /** Where `anyk serve` keeps such a profile between runs. */
  readonly profileFile?: string;
}

/** When a long-lived process scrubs the store. docs/repair.md describes it. */
export interface ScrubConfig {
  /** @default 24 */
  readonly everyHours?: number;
  /** How often a scrub reads every byte. @default 30 */
  readonly deepEveryDays?: number | false;
  /** A request counts as 4 KiB. @default 4 */
  readonly mibPerSecond?: number;
}

/** Plain data with the defaults filled in: as JSON, it is a config file again. */
export interface Config {
  /** The id of the store that the buckets must hold. With it, none is ever founded. */
  readonly store?: string;
  /** @internal Where a config file's store is remembered. It is no key of the file. */
  readonly storeFiles?: readonly string[];
  readonly code: string;
  /** What the code `auto` must keep to. docs/codes.md describes it. */
  readonly auto?: AutoConfig;
  /** How long a sweep waits before it deletes. A write may take half of it. @default 86400 */
  readonly graceSeconds?: number;
  readonly buckets: readonly BucketConfig[];
  /** The zone that this process runs in. Reads and repairs prefer its buckets. */
  readonly zone?: string;
  /** How much all requests together may hold of the stripes on their way. @default 192 */
  readonly bufferMiB?: number;
  readonly read?: ReadConfig;
  /** False turns the schedule off. */
  readonly scrub?: ScrubConfig | false;
  /** `keyFile` holds a key on each line. docs/security.md describes it. */
  readonly encryption?: { readonly keyFile: string };
}

const MAX_FILE_BYTES = 1024 * 1024;
const MIN_BUCKETS = 2;
/** Enough for the widest code. */
const MAX_BUCKETS = MAX_COLUMNS;
const MIN_GRACE_SECONDS = 60;
const MAX_GRACE_SECONDS = 365 * 86_400;
const MIN_WEIGHT = 0.001;
const MAX_WEIGHT = 1_000_000;
const MIN_BUFFER_MIB = 8;
const MAX_MIB = 2 ** 20;
const LOCAL_ZONES = 3;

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

/** @internal */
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

/** Reads a config file. Unlike `parseConfig`, it also checks the code, which has to be loaded for that. */
export async function loadConfig(path: string): Promise<Config> {
  try {
    const { size } = await stat(path);
    if (size > MAX_FILE_BYTES) throw new Error("it is over 1 MiB, too large for a config");
    const config = parseConfig(parseJsonFile(await readFile(path)), dirname(path));
    await checkCode(config);
    const { read, encryption } = config;
    return {
      ...config,
      storeFiles: await storeFilesOf(path),
      ...(read?.profileFile && { read: { ...read, profileFile: pathFrom(dirname(path), read.profileFile) } }),
      ...(encryption && { encryption: { keyFile: pathFrom(dirname(path), encryption.keyFile) } }),
    };
  } catch (cause) {
    throw new AnykError("invalid-config", `${path}: ${messageOf(cause)}`, { cause });
  }
}

/** A bucket's relative path starts in `folder`. */
export function parseConfig(value: unknown, folder = "."): Config {
  const { data, error } = configSchema.safeParse(respelt(value, folder));
  if (error) {
    const { path, message } = plainestOf(error.issues);
    throw invalid(`${toDotPath(path) || "the config"} ${message}`);
  }
  const places: Place[] = [];
  const buckets = data.buckets.map((bucket, index) => {
    const field = `buckets[${index}]`;
    const namesake = data.buckets.findIndex(({ name }) => name.toLowerCase() === bucket.name.toLowerCase());
    if (namesake < index) {
      throw invalid(
        `${field}.name ${quoted(bucket.name)} is taken by buckets[${namesake}]; give each its own`,
      );
    }
    if (bucket.retire && bucket.votes) throw invalid(`${field} cannot both retire and vote; remove "votes"`);
    const place = placeOf(bucket, field);
    const rival = places.findIndex((other) => contains(other, place) || contains(place, other));
    if (rival >= 0)
      throw invalid(`${field}.url overlaps buckets[${rival}].url; give each a place of its own`);
    places.push(place);
    const host = bucket.endpoint && new URL(bucket.endpoint).host;
    return {
      ...bucket,
      zone: bucket.zone ?? host ?? bucket.region ?? (place.kind === "s3" ? "s3" : bucket.name),
    };
  });
  return { ...data, code: data.code ?? DEFAULT_CODE, buckets };
}

function plainestOf(issues: readonly z.core.$ZodIssue[]): { path: PropertyKey[]; message: string } {
  // A misspelt key also shows as a missing one, and explains it.
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? at(issues, 0);
  // Of a choice of forms, the one that was meant fails further in.
  const meant =
    issue.code === "invalid_union" && issue.errors.find((form) => form.some(({ path }) => path.length > 0));
  if (!meant) return issue;
  const { path, message } = plainestOf(meant);
  return { path: [...issue.path, ...path], message };
}

/** Directory buckets `bucket-1`, `bucket-2`... in `folder`, in three zones, neighbours together. */
export function localConfig(folder: string, count = 6): Config {
  const buckets = Array.from({ length: count }, (_, index) => ({
    name: `bucket-${index + 1}`,
    url: pathToFileURL(resolve(folder, `bucket-${index + 1}`)).href,
    zone: `zone-${Math.floor((index * LOCAL_ZONES) / count) + 1}`,
  }));
  return parseConfig({ buckets });
}

function placeOf(bucket: z.infer<typeof bucketSchema>, field: string): Place {
  let place: Place;
  try {
    place = parsePlace(bucket);
  } catch (error) {
    throw invalid(`${field}.url ${messageOf(error)}`);
  }
  const stray = (["region", "endpoint", "profile", "credentialsEnv", "storageClass"] as const).find(
    (key) => bucket[key] !== undefined,
  );
  if (place.kind === "directory" && stray)
    throw invalid(`${field}.${stray} is only for s3:// buckets; remove it`);
  return place;
}

async function checkCode({ code, auto, buckets }: Config): Promise<void> {
  const { name, columns } = await baseCodeOf({ code, auto }).catch((error) => {
    throw invalid(`code: ${messageOf(error)}`);
  });
  const count = buckets.filter(({ retire }) => !retire).length;
  if (columns <= count) return;
  const narrower = count > 3 ? `rs:${count},${count - 2}` : `mirror:${Math.max(count, MIN_BUCKETS)}`;
  const listed = count < buckets.length ? `${count} that do not retire` : count;
  if (code === AUTO)
    throw invalid(`buckets lists ${listed}, and auto needs ${columns}; add buckets, or ${LOOSEN}`);
  throw invalid(
    `buckets lists ${listed}, and the code ${name} needs ${columns}; add buckets, or set "code" to one such as "${narrower}"`,
  );
}

const invalid = (message: string) => new AnykError("invalid-config", message);
