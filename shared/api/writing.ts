/** What the routes that write share. */
import { AnykError } from "../errors.ts";
import { type ApiResponse, type Headers, json } from "../http/message.ts";
import type { Part, StoredObject, Upload } from "../http/schemas/schemas.ts";
import { PRECONDITIONS } from "../http/selection.ts";
import type { ObjectInfo, PartInfo, UploadInfo } from "../store/types.ts";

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

export function stored({ key, size, etag, code, wantedCode }: ObjectInfo): ApiResponse {
  return json<StoredObject>({ key, size, etag, code, wantedCode }, 200, { etag: `"${etag}"` });
}

export function partOf({ part, size, etag, modifiedMs }: PartInfo): Part {
  return { part, size, etag, modified: new Date(modifiedMs).toISOString() };
}

export function uploadOf({ id, key, code, createdMs }: UploadInfo, parts: readonly PartInfo[]): Upload {
  return { id, key, code, created: new Date(createdMs).toISOString(), parts: parts.map(partOf) };
}
