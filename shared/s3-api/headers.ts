/** Reads S3's request headers. */
import { type Headers, quoted } from "../http/message.ts";
import { PRESIGNING_PARAMETERS } from "./auth/claim.ts";
import { S3Error } from "./errors.ts";
import type { Query } from "./target.ts";

/** The JavaScript SDK presigns an upload with the checksum of the body that it does not have. */
const CRC32_OF_NOTHING = "AAAAAA==";

const isHeader = (parameter: string) =>
  /^x-amz-/i.test(parameter) && !PRESIGNING_PARAMETERS.includes(parameter);

/** A presigner moves x-amz-* headers into the query. This moves them back. */
export function withHoisted(headers: Headers, query: Query): Headers {
  const all = { ...headers };
  for (const [parameter, value] of Object.entries(query).filter(([name]) => isHeader(name))) {
    const name = parameter.toLowerCase();
    if ((all[name] ?? value) !== value)
      throw new S3Error("InvalidArgument", `${quoted(name)} is given twice`);
    all[name] = value;
  }
  if (query["x-amz-checksum-crc32"] === CRC32_OF_NOTHING) {
    delete all["x-amz-checksum-crc32"];
    delete all["x-amz-sdk-checksum-algorithm"];
  }
  return all;
}

/** Which of `words` a header holds, in any case. An empty header counts as absent. */
export function wordIn<Word extends string>(
  headers: Headers,
  name: string,
  words: readonly Word[],
): Word | undefined {
  const value = headers[name];
  if (!value) return undefined;
  const word = words.find((candidate) => candidate.toLowerCase() === value.toLowerCase());
  if (word) return word;
  throw new S3Error("InvalidArgument", `${name} must be ${words.join(" or ")}, not ${quoted(value)}`);
}

/** The items of a header that is a list. */
export const itemsOf = (value = "") => value.split(",").flatMap((item) => item.trim() || []);
