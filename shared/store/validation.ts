/** Refuses what the store cannot keep faithfully, before anything is written. */
import { SCHEMES, type Scheme } from "../acquisition/schemes.ts";
import type { ByteRange } from "../buckets/bucket.ts";
import { AnykError, type ErrorCode } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import { extrasOf } from "./format/record.ts";
import type { Attributes, Extras, ListQuery } from "./types.ts";

const LONE_SURROGATE = /\p{Surrogate}/u;
const HEADER_NAME = /^[a-z0-9!#$%&'*+.^_`|~-]+$/;
const CONTROL_BUT_TAB = /[^\P{Cc}\t]/u;

/** The headers that describe content. Any other could be turned against whoever downloads the object. */
export const CONTENT_HEADERS: readonly string[] = [
  "cache-control",
  "content-disposition",
  "content-encoding",
  "content-language",
  "content-type",
  "expires",
];

/** Text that could be a key or a part of one. */
export function checkText(what: string, text: string, code: ErrorCode = "invalid-request"): void {
  const bytes = Buffer.byteLength(text);
  if (bytes > LIMITS.keyBytes)
    throw new AnykError(code, `the ${what} has ${bytes} bytes, and the limit is ${LIMITS.keyBytes}`);
  if (LONE_SURROGATE.test(text)) throw new AnykError(code, `the ${what} is not valid UTF-8 text`);
}

export function checkKey(key: string): void {
  if (typeof key !== "string") throw new AnykError("invalid-key", "the key must be a string");
  if (key === "") throw new AnykError("invalid-key", "the key is empty");
  checkText("key", key, "invalid-key");
}

export function checkScheme(name = "auto"): asserts name is Scheme {
  if (SCHEMES.some((scheme) => scheme === name)) return;
  const message = `there is no scheme ${JSON.stringify(String(name).slice(0, 64))}; there are ${SCHEMES.join(", ")}`;
  throw new AnykError("invalid-request", message);
}

export function checkPart(part: number): void {
  if (Number.isInteger(part) && part >= 1 && part <= LIMITS.parts) return;
  throw new AnykError("invalid-part", `a part's number is an integer from 1 to ${LIMITS.parts}, not ${part}`);
}

export function checkRange({ start, end }: ByteRange, size: number): void {
  if (Number.isInteger(start) && Number.isInteger(end) && start >= 0 && start <= end && end <= size) return;
  throw new AnykError(
    "range-not-satisfiable",
    `bytes ${start} to ${end} do not lie in an object of ${size} bytes`,
  );
}

export function checkTags(tags: NonNullable<Extras["tags"]>): void {
  const invalid = (message: string) => new AnykError("invalid-metadata", message);
  const pairs = Object.entries(tags);
  if (pairs.length > LIMITS.tags)
    throw invalid(`there are ${pairs.length} tags, and the limit is ${LIMITS.tags}`);
  for (const [name, value] of pairs) {
    if (typeof value !== "string" || /[\p{Cc}\p{Surrogate}\ufffe\uffff]/u.test(`${name} ${value}`)) {
      throw invalid("a tag must be text without control characters");
    }
    if (name === "" || name.length > 128 || value.length > 256) {
      throw invalid("a tag's name has 1 to 128 characters, and its value at most 256");
    }
  }
}

type Checked = Required<Attributes> & Pick<Extras, "tags">;

export function checkedAttributes({ headers = {}, metadata = {}, tags = {} }: Partial<Checked>): Checked {
  checkTags(tags);
  const invalid = (message: string) => new AnykError("invalid-metadata", message);
  const pairs = [...Object.entries(headers), ...Object.entries(metadata)];
  const bytes = pairs.reduce((sum, [name, value]) => sum + Buffer.byteLength(name + value), 0);
  if (bytes > LIMITS.metadataBytes) {
    throw invalid(`the metadata has ${bytes} bytes, and the limit is ${LIMITS.metadataBytes}`);
  }
  for (const [name, value] of pairs) {
    if (!HEADER_NAME.test(name)) throw invalid(`${JSON.stringify(name)} is not a header name in lower case`);
    if (typeof value !== "string" || CONTROL_BUT_TAB.test(value) || LONE_SURROGATE.test(value)) {
      throw invalid(`the value of ${name} must be text without control characters`);
    }
  }
  const stranger = Object.keys(headers).find((name) => !CONTENT_HEADERS.includes(name));
  if (stranger)
    throw invalid(`${stranger} is not one of the headers that are kept: ${CONTENT_HEADERS.join(", ")}`);
  return { headers: { ...headers }, metadata: { ...metadata }, ...extrasOf({ tags }) };
}

/** With its defaults. `commonPrefixOf` gives what a key is folded into, if it is. */
export function checkedListQuery(query: ListQuery) {
  const { prefix = "", delimiter = "", after = "", limit = LIMITS.listEntries } = query;
  for (const [what, text] of Object.entries({ prefix, delimiter, after }))
    checkText(`listing's ${what}`, text);
  if (!Number.isInteger(limit) || limit < 1 || limit > LIMITS.listEntries) {
    throw new AnykError(
      "invalid-request",
      `the limit is an integer from 1 to ${LIMITS.listEntries}, not ${limit}`,
    );
  }
  const commonPrefixOf = (key: string) => {
    const found = delimiter && key.startsWith(prefix) ? key.indexOf(delimiter, prefix.length) : -1;
    return found < 0 ? undefined : key.slice(0, found + delimiter.length);
  };
  return { prefix, after, limit, commonPrefixOf };
}
