/** Puts parts end to end to make an object, and pieces to make a part. */
import { createHash, randomBytes } from "node:crypto";
import { AnykError } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import { requireReadable } from "./check-parts.ts";
import { writeIndex } from "./content/indexes.ts";
import type { WriteJob } from "./content/stripe-writer.ts";
import type { Core } from "./core.ts";
import { encryptParts } from "./encryption/encrypt-content.ts";
import { pieceNumber, piecesPrefix } from "./format/names.ts";
import { ContentBuilder, type PartRecord } from "./format/record.ts";
import { CHUNK_BYTES, encryptSecrets, SECRET_BYTES, Segments } from "./format/segments.ts";
import type { Owner } from "./format/shard.ts";
import { liveRecords } from "./quorum/scan.ts";

/** The parts end to end, under S3's ETag for them. */
export function joined(parts: readonly PartRecord[]) {
  const builder = new ContentBuilder();
  for (const part of parts) builder.append(part);
  const size = parts.reduce((sum, part) => sum + part.size, 0);
  const encrypted = parts.flatMap(({ segments }) => segments ?? []);
  const segments = encrypted.length > 0 ? Segments.join(encrypted) : undefined;
  return { size, segments, etag: joinedEtag(parts.map(({ etag }) => etag)), ...builder.content };
}

const digestOf = (etags: readonly string[]) =>
  createHash("md5")
    .update(Buffer.from(etags.join(""), "hex"))
    .digest("hex");

export const joinedEtag = (etags: readonly string[]) => `${digestOf(etags)}-${etags.length}`;

export function checkPiece(piece: number): void {
  if (Number.isInteger(piece) && piece >= 1 && piece <= LIMITS.pieces) return;
  throw new AnykError("invalid-part", `a part has pieces from 1 to ${LIMITS.pieces}, not ${piece}`);
}

export type PartJob = WriteJob & { readonly owner: Required<Owner> };

/** Stores an index of the part's first pieces, which must have these ETags. Nothing here commits. */
export async function joinPieces(core: Core, job: PartJob, etags: readonly string[]): Promise<PartRecord> {
  const { cluster } = core;
  const { owner, code, expiresMs, signal } = job;
  const upload = { key: owner.key, code: code.name };
  const chosen = await piecesOf(core, job, etags);
  const pieces = await encryptParts(core, { id: owner.upload, upload, expiresMs, signal }, chosen);
  const isShort = await requireReadable(cluster, pieces, signal);
  const { size, segments, layouts, extents } = joined(pieces);
  const secret = randomBytes(SECRET_BYTES);
  const secrets = segments && encryptSecrets(secret, owner.key, segments);
  const { content, missed } = await writeIndex(cluster, { layouts, extents }, job, secrets);
  return {
    size,
    etag: digestOf(etags),
    modifiedMs: cluster.runtime.nowMs(),
    missed: missed || isShort,
    segments: segments && Segments.of(secret, size),
    ...content,
  };
}

async function piecesOf({ parts, keyring }: Core, { owner, signal }: PartJob, etags: readonly string[]) {
  const stored = new Map<number, PartRecord>();
  for await (const { name, value } of liveRecords(parts, {
    prefix: piecesPrefix(owner.upload, owner.part),
    signal,
  }))
    stored.set(Number(name.split("/")[2]), keyring.decrypt(name, value));
  return etags.map((etag, i) => {
    const invalid = (how: string) =>
      new AnykError("invalid-part", `piece ${i + 1} of part ${owner.part} ${how}`);
    const part = pieceNumber(owner.part, i + 1);
    const record = stored.get(part);
    if (!record) throw invalid("has not been uploaded");
    if (record.etag !== etag) throw invalid(`has the ETag ${record.etag}, not the one given`);
    if (record.size === 0) throw invalid("is empty");
    // So an encrypted part takes the same room as if it had come whole.
    if (i < etags.length - 1 && record.size % CHUNK_BYTES !== 0)
      throw invalid(`has ${record.size} bytes, and only the last may be no multiple of ${CHUNK_BYTES}`);
    return { ...record, part };
  });
}
