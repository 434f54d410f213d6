/** Turns a config as people type it into the one spelling that the rest knows. What is unclear is refused. */
import { homedir } from "node:os";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { AnykError } from "../errors.ts";
import { quoted } from "./config-text.ts";

type Fields = Record<string, unknown>;

const SECTIONS = ["auto", "read", "scrub"];
const S3_KEYS = ["region", "endpoint", "profile", "credentialsEnv"];
const NAME_KEYS = ["name", "zone", "region", "endpoint", "profile"];
const NUMBER_KEYS = [
  "survive",
  "maxStorage",
  "graceSeconds",
  "weight",
  "extraBytes",
  "linkMBps",
  "bufferMiB",
  "cacheMiB",
  "everyHours",
  "deepEveryDays",
  "mibPerSecond",
];
const BOOLEAN_KEYS = ["votes", "retire", "scrub", "deepEveryDays"];
const SCHEME = process.platform === "win32" ? /^[a-z][a-z0-9+.-]+:/i : /^[a-z][a-z0-9+.-]*:/i;

const isFields = (value: unknown): value is Fields =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** Whatever has the wrong shape passes unchanged, for the schema to name. */
export function respelt(value: unknown, folder: string): unknown {
  if (!isFields(value)) return value;
  const { $schema: _, ...config } = plainValues(value);
  for (const section of SECTIONS) {
    if (isFields(config[section])) config[section] = plainValues(config[section]);
  }
  if (typeof config.code === "string")
    config.code = config.code
      .trim()
      .replace(/\s*([:,])\s*/g, "$1")
      .toLowerCase();
  if (Array.isArray(config.buckets)) {
    config.buckets = config.buckets.map((bucket, index) =>
      isFields(bucket) ? respeltBucket(plainValues(bucket), `buckets[${index}]`, folder) : bucket,
    );
  }
  return config;
}

/** A path in a config: from the user's home after `~/`, and otherwise from the config's own folder. */
export function pathFrom(folder: string, path: string): string {
  return /^~(\/|\\|$)/.test(path) ? resolve(homedir(), path.slice(2)) : resolve(folder, path);
}

/** As templates and converters write them: null for a key left out, and every value as text. */
function plainValues(fields: Fields): Fields {
  const plain = (key: string, value: unknown) => {
    if (typeof value !== "string") return value;
    const text = value.trim();
    if (NUMBER_KEYS.includes(key) && /^\d+(\.\d+)?$/.test(text)) return Number(text);
    if (BOOLEAN_KEYS.includes(key) && /^(true|false)$/.test(text)) return text === "true";
    return NAME_KEYS.includes(key) ? text : value;
  };
  const given = Object.entries(fields).filter(([, value]) => value !== null);
  return Object.fromEntries(given.map(([key, value]) => [key, plain(key, value)]));
}

function respeltBucket(bucket: Fields, field: string, folder: string): Fields {
  const { url, endpoint } = bucket;
  // Text with a user or a password in it is never repeated.
  if (
    typeof endpoint === "string" &&
    /^[\w.[\]:-]+(\/[\w./-]*)?$/.test(endpoint) &&
    !/^https?:/i.test(endpoint)
  ) {
    const [secure, plain] = ["https", "http"].map((scheme) => line("endpoint", `${scheme}://${endpoint}`));
    throw unclear(`${field}.endpoint has no scheme; write ${secure}, or for a server without TLS ${plain}`);
  }
  if (typeof url !== "string" || url === "" || url !== url.trim() || /\p{Cc}/u.test(url)) return bucket;

  const [, relative] = /^file:(?:\/\/(?!localhost\/))?([^/@][^@]*)$/i.exec(url) ?? [];
  if (relative && !/^[a-z]:/i.test(relative) && process.platform !== "win32") {
    const orAbsolute = /^[~.]/.test(relative)
      ? ""
      : `, or for an absolute path ${line("url", `/${relative}`)}`;
    throw unclear(
      `${field}.url needs three slashes to be a file URL; write ${line("url", relative)}${orAbsolute}`,
    );
  }
  const [, misspelt] = /^s3(?::\/?|\/\/)([\w.=-][\w./=-]*)$/i.exec(url) ?? [];
  const isBareName = /^\w[\w./=-]*$/.test(url) && S3_KEYS.some((key) => key in bucket);
  if (misspelt || isBareName) {
    throw unclear(`${field}.url looks like an S3 bucket; write ${line("url", `s3://${misspelt ?? url}`)}`);
  }
  if (SCHEME.test(url)) return bucket;
  // Taken as they stand, these would make a folder of that very name beside the config.
  if (/^(~[^/\\]|\$|%\w+%)|\$\{/.test(url)) {
    throw unclear(`${field}.url is not expanded as in a shell; write the whole path, or start it with ~/`);
  }
  return { ...bucket, url: pathToFileURL(pathFrom(folder, url)).href };
}

const line = (key: string, value: string) => `"${key}": ${quoted(value, 300)}`;
const unclear = (message: string) => new AnykError("invalid-config", message);
