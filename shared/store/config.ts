/** The file that names a store's buckets. docs/configuration.md describes it. */

import { readFile, stat } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
// By name: `z.core` as a value would bundle all of zod, with every locale.
import { toDotPath } from "zod/v4/core";
import type { ProfileJson } from "../acquisition/model/profile.ts";
import { contains, type Place, parsePlace } from "../buckets/place.ts";
import { DEFAULT_CODE } from "../codes/catalog.ts";
import { AnykError, messageOf } from "../errors.ts";
import { AUTO, type AutoConfig, baseCodeOf, LOOSEN } from "./auto/limits.ts";
import { type BucketFields, configSchema, MIN_BUCKETS, plainestOf } from "./config-fields.ts";
import { pathFrom, respelt } from "./config-spelling.ts";
import { parseJsonFile, quoted } from "./config-text.ts";
import type { Role } from "./roles.ts";
import { storeFilesOf } from "./store-file.ts";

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
const LOCAL_ZONES = 3;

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

/** Directory buckets `bucket-1`, `bucket-2`... in `folder`, in three zones, neighbours together. */
export function localConfig(folder: string, count = 6): Config {
  const buckets = Array.from({ length: count }, (_, index) => ({
    name: `bucket-${index + 1}`,
    url: pathToFileURL(resolve(folder, `bucket-${index + 1}`)).href,
    zone: `zone-${Math.floor((index * LOCAL_ZONES) / count) + 1}`,
  }));
  return parseConfig({ buckets });
}

function placeOf(bucket: BucketFields, field: string): Place {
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
