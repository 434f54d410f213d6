/** Multipart uploads. Parts are stored as they come, and completing one only writes a record that joins them. */
import { createHash } from "node:crypto";
import { collect } from "../concurrency.ts";
import { AnykError } from "../errors.ts";
import { requireReadable } from "./check-parts.ts";
import { admitConditions, commit, commitPart } from "./commit.ts";
import { loadFittingCode } from "./content/placement.ts";
import type { Core } from "./core.ts";
import { encryptParts } from "./encryption/encrypt-content.ts";
import { partsPrefix, UPLOADS, uploadName } from "./format/names.ts";
import { ContentBuilder, extrasOf, type PartRecord, type UploadRecord } from "./format/record.ts";
import { Segments } from "./format/segments.ts";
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
    const { runtime, timing, members } = this.#core.cluster;
    checkKey(key);
    this.#core.permit.require("append", key);
    await requireKeepable(this.#core, key, options);
    const attributes = checkedAttributes(options);
    const code = await loadFittingCode(options.code ?? this.#core.code.name, members.length);
    const id = runtime.uniqueId() + runtime.uniqueId();
    await this.#core.keyring.beginWrite();
    const createdMs = runtime.nowMs();
    const upload: UploadRecord = {
      key,
      code: code.name,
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

  /** A part that is sent again replaces the one before. */
  async putPart(id: string, part: number, body: Body, options: PartOptions = {}): Promise<PartInfo> {
    const { verify, signal } = options;
    const { cluster } = this.#core;
    checkPart(part);
    await this.#core.clock.settled();
    const expiresMs = cluster.runtime.nowMs() + cluster.timing.maxWriteMs;
    const upload = requireOpen(id, await this.#findToChange(id, options));
    const code = await loadFittingCode(upload.code, cluster.members.length);
    const summed = options.sum?.(uploadInfo(id, upload), body);
    const owner = { key: upload.key, upload: id, part };
    const { size, etag, content, missed } = await writeBody(this.#core, summed?.body ?? body, {
      code,
      owner,
      expiresMs,
      signal,
    });
    verify?.(etag);
    const checksum = summed?.checksum();
    const record = { size, etag, checksum, modifiedMs: cluster.runtime.nowMs(), missed, ...content };
    // The upload may have ended while the body was arriving.
    const [current] = await Promise.all([
      this.#findToChange(id, options),
      commitPart(this.#core, owner, record, { expiresMs, signal }),
    ]);
    requireOpen(id, current);
    return { ...partInfo(part, record), ...(missed && (await declareDegraded(this.#core, owner))) };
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
        yield uploadInfo(name.slice(UPLOADS.length), value);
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
    const parts = await collect(liveRecords(this.#core.parts, { prefix, signal }));
    return new Map(
      parts.map(({ name, value }) => [
        Number(name.slice(prefix.length)),
        this.#core.keyring.decrypt(name, value),
      ]),
    );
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

/** The parts end to end, under S3's ETag for them. */
function joined(parts: readonly PartRecord[]) {
  const builder = new ContentBuilder();
  for (const part of parts) builder.append(part);
  const size = parts.reduce((sum, part) => sum + part.size, 0);
  const encrypted = parts.flatMap(({ segments }) => segments ?? []);
  const segments = encrypted.length > 0 ? Segments.join(encrypted) : undefined;
  return { size, segments, etag: joinedEtag(parts.map(({ etag }) => etag)), ...builder.content };
}

function joinedEtag(etags: readonly string[]): string {
  const md5 = createHash("md5").update(Buffer.from(etags.join(""), "hex"));
  return `${md5.digest("hex")}-${etags.length}`;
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
