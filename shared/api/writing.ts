/** What the routes that write share. */
import { type ApiResponse, json } from "../http/message.ts";
import { degradedHeader, versionHeader } from "../http/object-headers.ts";
import type { Part, StoredObject, Upload } from "../http/schemas/schemas.ts";
import type { ObjectInfo, PartInfo, UploadInfo } from "../store/types.ts";

export const CHECKSUMS = {
  "Content-MD5": "The body's MD5 in base64. Nothing is stored unless it matches",
  "Content-Digest": "The same for its SHA-256 or SHA-512, as in RFC 9530",
};

export function stored({ key, size, etag, code, wantedCode, degraded, versionId }: ObjectInfo): ApiResponse {
  return json<StoredObject>({ key, size, etag, code, wantedCode, degraded, versionId }, 200, {
    etag: `"${etag}"`,
    ...degradedHeader({ degraded }),
    ...versionHeader({ versionId }),
  });
}

export function partOf({ part, size, etag, modifiedMs, degraded }: PartInfo): Part {
  return { part, size, etag, modified: new Date(modifiedMs).toISOString(), degraded };
}

export function uploadOf({ id, key, code, createdMs }: UploadInfo, parts: readonly PartInfo[]): Upload {
  return { id, key, code, created: new Date(createdMs).toISOString(), parts: parts.map(partOf) };
}
