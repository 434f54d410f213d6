/** An object's content headers and metadata, on their way in and out. */

import { attributesOf } from "../http/attributes.ts";
import { asciiHeaderValue, utf8HeaderValue } from "../http/header-text.ts";
import type { Headers } from "../http/message.ts";
import { LIMITS } from "../limits.ts";
import type { Attributes, ObjectInfo } from "../store/types.ts";
import { S3Error } from "./errors.ts";

const META_PREFIX = "x-amz-meta-";

export function attributesIn(request: Headers): Required<Attributes> {
  const { headers: sent = {}, metadata = {} } = attributesOf(request, META_PREFIX);
  const { "content-encoding": encodings = "", ...others } = sent;
  // aws-chunked is how the body travelled, not what it is.
  const encoding = encodings
    .split(",")
    .filter((name) => name.trim() !== "aws-chunked")
    .join(",")
    .trim();
  const headers = encoding ? { ...others, "content-encoding": encoding } : others;
  const bytes = Buffer.byteLength([...Object.entries(headers), ...Object.entries(metadata)].flat().join(""));
  if (bytes > LIMITS.metadataBytes) {
    throw new S3Error(
      "MetadataTooLarge",
      `the metadata has ${bytes} bytes, and the limit is ${LIMITS.metadataBytes}`,
    );
  }
  return { headers, metadata };
}

/** As on S3, a value that is not plain ASCII goes out as an RFC 2047 encoded word. */
export function metadataHeaders({ metadata }: ObjectInfo): Headers {
  const encode = (text: string) => (/[^ -~]/.test(text) ? asciiHeaderValue(text) : utf8HeaderValue(text));
  return Object.fromEntries(
    Object.entries(metadata).map(([name, text]) => [META_PREFIX + name, encode(text)]),
  );
}
