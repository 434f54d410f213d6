/** Multipart uploads. Parts are stored as they come, and completing one only writes a record that joins them. */
import { AnykError } from "../errors.ts";
import { requireReadable } from "./check-parts.ts";
import { admitConditions, commit, commitPart } from "./commit.ts";
import { loadFittingCode } from "./content/placement.ts";
import type { Core } from "./core.ts";
import { encryptParts } from "./encryption/encrypt-content.ts";
import { isPiece, partsPrefix, pieceNumber, UPLOADS, uploadName } from "./format/names.ts";
import { extrasOf, type PartRecord, type UploadRecord } from "./format/record.ts";
import { checkPiece, joined, joinedEtag, joinPieces, type PartJob } from "./joining.ts";
import { requireKeepable } from "./keepable.ts";
import { declareDegraded } from "./pending.ts";
import { liveRecords } from "./quorum/scan.ts";
import type {
  Body,
  Cancellable,
  CompleteOptions,
  NewUploadOptions,
  ObjectInfo,
  PartChoice,
  PartInfo,
  PartOptions,
  UploadInfo,
  UploadOptions,
} from "./types.ts";
import { abortUpload, claimUpload, commitClaimed, requireOpen } from "./upload-ending.ts";
import { checkedAttributes, checkKey, checkPart } from "./validation.ts";
import { writeBody } from "./write-body.ts";

const UPLOAD_ID = /^[0-9a-f]{32}$/;

export class Uploads {
  readonly #core: Core;

  /** @internal */
  constructor(core: Core) {
    this.#core = core;
  }

  async create(key: string, options: NewUploadOptions = {}): Promise<UploadInfo> {
    const { runtime, timing } = this.#core.cluster;
    checkKey(key);
    this.#core.permit.require("append", key);
    await requireKeepable(this.#core, key, options);
    const attributes = checkedAttributes(options);
    const { codes } = this.#core;
    const { code, choice } = await codes.choose(await codes.resolve(options.code));
    const id = runtime.uniqueId() + runtime.uniqueId();
    await this.#core.keyring.beginWrite();
    const createdMs = runtime.nowMs();
    const upload: UploadRecord = {
      key,
      code: code.name,
      choice,
      createdMs,
      expiresMs: createdMs + timing.maxUploadMs,
      begunBy: this.#core.permit.keyId,
      checksumming: options.checksumming,
      ...attributes,
    };
    await commit(this.#core, this.#core.uploads, uploadName(id), upload, {
      expiresMs: upload.expiresMs,
      signal: options.signal,
    });
    return uploadInfo(id, upload);
  }

  /** A part that is sent again replaces the one before, and so does a `piece` of one. */
  async putPart(
    id: string,
    part: number,
    body: Body,
    options: PartOptions & { readonly piece?: number } = {},
  ): Promise<PartInfo> {
    const { piece, verify, sum } = options;
    checkPart(part);
    if (piece !== undefined) await this.#admitPiece(piece);
    const number = piece === undefined ? part : pieceNumber(part, piece);
    const stored = await this.#storePart(id, number, options, async (job, upload) => {
      const summed = sum?.(uploadInfo(id, upload), body);
      const { size, etag, content, missed } = await writeBody(this.#core, summed?.body ?? body, job);
      verify?.(etag);
      const checksum = summed?.checksum();
      return { size, etag, checksum, modifiedMs: this.#core.cluster.runtime.nowMs(), missed, ...content };
    });
    return { ...stored, part };
  }

  /** Makes a part of its first pieces, which must have these ETags. However many, they take one entry in a record. */
  async joinPieces(
    id: string,
    part: number,
    etags: readonly string[],
    options: UploadOptions = {},
  ): Promise<PartInfo> {
    checkPart(part);
    await this.#admitPiece(etags.length);
    return this.#storePart(id, part, options, (job) => joinPieces(this.#core, job, etags));
  }

  async #admitPiece(piece: number): Promise<void> {
    const { cluster } = this.#core;
    checkPiece(piece);
    if (cluster.format === 1) await cluster.refresh();
    await cluster.requireFormat2("a part in pieces");
  }

  async #storePart(
    id: string,
    part: number,
    options: UploadOptions,
    write: (job: PartJob, upload: UploadRecord) => Promise<PartRecord>,
  ): Promise<PartInfo> {
    const { signal } = options;
    const { cluster } = this.#core;
    await this.#core.clock.settled();
    const expiresMs = cluster.runtime.nowMs() + cluster.timing.maxWriteMs;
    const upload = requireOpen(id, await this.#findToChange(id, options));
    const code = await loadFittingCode(upload.code, cluster.members.length);
    const owner = { key: upload.key, upload: id, part };
    const record = await write({ code, choice: upload.choice, owner, expiresMs, signal }, upload);
    // The upload may have ended while the body was arriving.
    const [current] = await Promise.all([
      this.#findToChange(id, options),
      commitPart(this.#core, owner, record, { expiresMs, signal }),
    ]);
    requireOpen(id, current);
    return { ...partInfo(part, record), ...(record.missed && (await declareDegraded(this.#core, owner))) };
  }

  async describe(id: string, options: UploadOptions = {}): Promise<UploadInfo & { parts: PartInfo[] }> {
    const upload = requireOpen(id, await this.#find(id, options));
    const parts = [...(await this.#parts(id, options.signal))].map(([part, record]) =>
      partInfo(part, record),
    );
    return { ...uploadInfo(id, upload), parts };
  }

  /** Joins the chosen parts; by default all, which must then have no gap. Repeating it gives the same answer. */
  async complete(id: string, options: CompleteOptions = {}): Promise<ObjectInfo> {
    const { parts: choices, ifMatch, ifNoneMatch, signal } = options;
    await admitConditions(this.#core, { ifMatch, ifNoneMatch });
    const { runtime, timing } = this.#core.cluster;
    await this.#core.clock.settled();
    // An abort or a resent part frees shards at any moment after this one.
    const expiresMs = runtime.nowMs() + timing.maxWriteMs;
    const upload = await this.#findToChange(id, options);
    if (upload.completed) return repeated(upload.completed, choices);

    const chosen = choose(await this.#parts(id, signal), choices);
    const parts = await encryptParts(this.#core, { id, upload, expiresMs, signal }, chosen);
    const infos = parts.map((record) => partInfo(record.part, record));
    const extras = extrasOf({
      tags: upload.tags,
      ...(await options.verify?.(infos, uploadInfo(id, upload))),
    });
    const missed = await requireReadable(this.#core.cluster, parts, signal);
    const { key, code, headers, metadata } = upload;
    const record = { ...joined(parts), modifiedMs: runtime.nowMs(), code, headers, metadata, ...extras };
    // Gathering many parts takes a while, in which an abort or a repetition may have ended the upload.
    const current = await claimUpload(this.#core, id, record.etag, options);
    if (current.completed) return repeated(current.completed, choices);

    const terms = { ifMatch, ifNoneMatch, expiresMs, signal, missed };
    const completed = await commitClaimed(this.#core, { id, claim: current.claim }, key, record, terms);
    await commit(
      this.#core,
      this.#core.uploads,
      uploadName(id),
      { ...upload, claim: undefined, completed },
      { expiresMs },
    );
    return completed;
  }

  /** A sweep deletes the parts later. */
  async abort(id: string, options: UploadOptions = {}): Promise<void> {
    await this.#findToChange(id, options);
    await abortUpload(this.#core, id, options);
  }

  /** The open uploads, in order of their ids. */
  async *all({ signal }: Cancellable = {}): AsyncGenerator<UploadInfo> {
    for await (const { name, value } of liveRecords(this.#core.uploads, { prefix: UPLOADS, signal })) {
      const isOpen = !value.completed && !this.#hasExpired(value);
      if (isOpen && this.#core.permit.allows("read", value.key))
        yield uploadInfo(name.slice(UPLOADS.length), this.#core.keyring.decryptIfAble(name, value) ?? value);
    }
  }

  async #find(id: string, { key, signal }: UploadOptions): Promise<UploadRecord> {
    let upload: UploadRecord | null | undefined;
    if (UPLOAD_ID.test(id)) upload = (await this.#core.uploads.read(uploadName(id), { signal }))?.value;
    if (!upload)
      throw new AnykError("no-such-upload", `there is no upload ${JSON.stringify(id.slice(0, 64))}`);
    if (this.#hasExpired(upload)) throw new AnykError("no-such-upload", `the upload ${id} has expired`);
    if (key !== undefined && key !== upload.key)
      throw new AnykError("no-such-upload", `the upload ${id} is for another key`);
    this.#core.permit.require("read", upload.key);
    return this.#core.keyring.decrypt(uploadName(id), upload);
  }

  /** To add to, complete or abort another's upload could destroy the parts that it has sent. */
  async #findToChange(id: string, options: UploadOptions): Promise<UploadRecord> {
    const { permit } = this.#core;
    const upload = await this.#find(id, options);
    permit.require(upload.begunBy === permit.keyId ? "append" : "destroy", upload.key);
    return upload;
  }

  #hasExpired(upload: UploadRecord): boolean {
    return this.#core.cluster.runtime.nowMs() >= upload.expiresMs;
  }

  async #parts(id: string, signal: AbortSignal | undefined): Promise<Map<number, PartRecord>> {
    const prefix = partsPrefix(id);
    const parts = new Map<number, PartRecord>();
    for await (const { name, value } of liveRecords(this.#core.parts, { prefix, signal })) {
      const part = Number(name.slice(prefix.length));
      if (isPiece(part)) break;
      parts.set(part, this.#core.keyring.decrypt(name, value));
    }
    return parts;
  }
}

/** A completion that lists other parts is no repetition, and must not hear that they were joined. */
function repeated(completed: ObjectInfo, choices: readonly PartChoice[] | undefined): ObjectInfo {
  if (!choices) return completed;
  const etags = choices.flatMap(({ etag }) => etag ?? []);
  const isSame =
    etags.length === choices.length
      ? completed.etag === joinedEtag(etags)
      : completed.etag.endsWith(`-${choices.length}`);
  if (isSame) return completed;
  throw new AnykError("invalid-part", "the upload is already complete, with other parts");
}

function choose(
  stored: ReadonlyMap<number, PartRecord>,
  choices: readonly PartChoice[] | undefined,
): (PartRecord & { part: number })[] {
  const invalid = (message: string) => new AnykError("invalid-part", message);
  const chosen = choices ?? Array.from({ length: stored.size }, (_, i): PartChoice => ({ part: i + 1 }));
  if (chosen.length === 0) throw invalid("an upload needs at least one part");
  return chosen.map(({ part, etag }, i) => {
    const record = stored.get(part);
    if (part <= (chosen[i - 1]?.part ?? 0))
      throw invalid(`part ${part} is out of order; list parts from low to high`);
    if (!record)
      throw invalid(
        `part ${part} has not been uploaded${choices ? "" : "; to leave it out, list the parts"}`,
      );
    if (etag !== undefined && etag !== record.etag)
      throw invalid(`part ${part} has the ETag ${record.etag}, not the one given`);
    return { ...record, part };
  });
}

const uploadInfo = (id: string, { key, code, createdMs, checksumming }: UploadRecord): UploadInfo => ({
  id,
  key,
  code,
  createdMs,
  ...(checksumming && { checksumming }),
});
const partInfo = (part: number, { size, etag, checksum, modifiedMs }: PartRecord): PartInfo => ({
  part,
  size,
  etag,
  ...(checksum && { checksum }),
  modifiedMs,
});
