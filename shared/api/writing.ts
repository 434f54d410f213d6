/** What the routes that write share. */
import { createHash } from "node:crypto";
import { AnykError } from "../errors.ts";
import { decodeHeaderText } from "../http/header-text.ts";
import { type ApiRequest, type ApiResponse, type Headers, json, quoted } from "../http/message.ts";
import type { Part, StoredObject, Upload } from "../http/schemas/schemas.ts";
import { PRECONDITIONS } from "../http/selection.ts";
import type { Attributes, ObjectInfo, PartInfo, PutOptions, UploadInfo } from "../store/types.ts";
import { CONTENT_HEADERS } from "../store/validation.ts";

const META_PREFIX = "anyk-meta-";

export const CHECKSUMS = {
  "Content-MD5": "The body's MD5 in base64. Nothing is stored unless it matches",
  "Content-Digest": "The same for its SHA-256 or SHA-512, as in RFC 9530",
};

/** A majority register has no compare-and-swap, and an ignored condition would lose somebody's write. */
export function refuseConditions(headers: Headers): void {
  const condition = [...PRECONDITIONS, "if-range"].find((name) => name in headers);
  if (condition) {
    throw new AnykError("unsupported-condition", `a write cannot honour ${condition} atomically`);
  }
  if ("content-range" in headers) {
    throw new AnykError("unsupported-condition", "a write cannot take content-range; use a multipart upload");
  }
}

export function md5Check(headers: Headers): PutOptions["verify"] {
  const claimed = headers["content-md5"];
  if (claimed === undefined) return undefined;
  if (!/^[A-Za-z0-9+/]{22}==$/.test(claimed)) {
    throw new AnykError("invalid-request", `Content-MD5 must be 16 bytes in base64, not ${quoted(claimed)}`);
  }
  return (md5Hex) => {
    const actual = Buffer.from(md5Hex, "hex").toString("base64");
    if (actual !== claimed) {
      throw new AnykError("checksum-mismatch", `Content-MD5 is ${claimed}, but the body's MD5 is ${actual}`);
    }
  };
}

/** The body, which throws in place of ending unless it has the Content-Digest that came with it. */
export function digestChecked({ headers, body }: ApiRequest): ApiRequest["body"] {
  const header = headers["content-digest"];
  if (header === undefined) return body;
  const [, bits, claimed = ""] = /\bsha-(256|512)=:([A-Za-z0-9+/]+=*):/.exec(header) ?? [];
  if (!bits) {
    const forms = "sha-256=:BASE64: or sha-512=:BASE64:";
    throw new AnykError("invalid-request", `Content-Digest must have ${forms}, not ${quoted(header)}`);
  }
  return (async function* () {
    const hash = createHash(`sha${bits}`);
    for await (const chunk of body) {
      hash.update(chunk);
      yield chunk;
    }
    const actual = hash.digest();
    if (actual.equals(Buffer.from(claimed, "base64"))) return;
    const message = `the body's SHA-${bits} is ${actual.toString("base64")}, and not its Content-Digest`;
    throw new AnykError("checksum-mismatch", message);
  })();
}

export function attributesOf(headers: Headers, metaPrefix = META_PREFIX): Attributes {
  const entries = Object.entries(headers);
  const kept = entries.filter(([name]) => CONTENT_HEADERS.includes(name));
  const metadata = entries.filter(([name]) => name.startsWith(metaPrefix));
  return {
    headers: Object.fromEntries(kept.map(([name, value]) => [name, textOf(name, value)])),
    metadata: Object.fromEntries(
      metadata.map(([name, value]) => [name.slice(metaPrefix.length), textOf(name, value)]),
    ),
  };
}

function textOf(name: string, value: string): string {
  if (value.includes("\ufffd")) throw new AnykError("invalid-metadata", `the value of ${name} is not UTF-8`);
  return decodeHeaderText(value);
}

export function stored({ key, size, etag, code, wantedCode }: ObjectInfo): ApiResponse {
  return json<StoredObject>({ key, size, etag, code, wantedCode }, 200, { etag: `"${etag}"` });
}

export function partOf({ part, size, etag, modifiedMs }: PartInfo): Part {
  return { part, size, etag, modified: new Date(modifiedMs).toISOString() };
}

export function uploadOf({ id, key, code, createdMs }: UploadInfo, parts: readonly PartInfo[]): Upload {
  return { id, key, code, created: new Date(createdMs).toISOString(), parts: parts.map(partOf) };
}
