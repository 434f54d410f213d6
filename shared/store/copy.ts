/** A copy is a read piped into a write, so the two objects share no shard. A move then deletes the source. */

import { hash } from "node:crypto";
import { AnykError } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import { admitConditions } from "./commit.ts";
import { ConditionFailed, conditionsIn, isRefusal } from "./conditions.ts";
import type { Core } from "./core.ts";
import { recordName, uploadName } from "./format/names.ts";
import { isComposite } from "./format/record.ts";
import type { Store } from "./store.ts";
import type { CopyOptions, Download, ObjectInfo } from "./types.ts";
import { checkKey } from "./validation.ts";
import { folderOf } from "./versions/folders.ts";

/** How a copy is cut into calls. */
export interface Steps {
  /** A larger object is copied in parts of at least this size, one to a call. */
  readonly partBytes: number;
  /** What the call before returned. */
  readonly resume?: string;
}

export interface Unfinished {
  readonly resume: string;
  readonly copiedBytes: number;
  readonly size: number;
}

/** S3's largest copy. Up to it the ETag is an MD5, and beyond it no one write has to last for hours. */
export const WHOLE_BYTES = 5 * 2 ** 30;
/** The upload, the next part, and the source's fingerprint. */
const RESUME = /^([0-9a-f]{32})\.([1-9]\d{0,4})\.([0-9a-f]{32})$/;

export async function copy(
  store: Store,
  from: string,
  to: string,
  options: CopyOptions,
): Promise<ObjectInfo> {
  for (let resume: string | undefined; ; ) {
    const outcome = await copyStep(store, from, to, options, { partBytes: WHOLE_BYTES, resume });
    options.onProgress?.("resume" in outcome ? outcome.copiedBytes : outcome.size, outcome.size);
    if (!("resume" in outcome)) return outcome;
    resume = outcome.resume;
  }
}

/** The target appears only with the last step. Any process can take the next, and a step may be repeated. */
export async function copyStep(
  store: Store,
  from: string,
  to: string,
  options: CopyOptions,
  steps: Steps,
): Promise<ObjectInfo | Unfinished> {
  checkKey(to);
  store.core.permit.require("append", to);
  if (options.move) await requireDeletable(store.core, from);
  await admitConditions(store.core, options);
  if (options.move) await store.core.cluster.requireFormat2("a move");
  if (options.move && from === to)
    throw new AnykError("invalid-request", "an object cannot move onto itself");
  if (options.move && options.sourceVersionId !== undefined)
    throw new AnykError("invalid-request", "a move takes the latest version; copy an older one");
  const position = positionOf(steps.resume);
  const { id, begunWith } = position;
  const upload = { key: to, signal: options.signal };
  if (id && begunWith && (await store.core.uploads.read(uploadName(id), upload))?.value?.completed) {
    const outcome = await store.uploads.complete(id, upload);
    if (options.move) await deleteUnchanged(store, await store.head(from, upload), options, begunWith);
    return outcome;
  }
  const { source, outcome } = await copyPart(store, from, to, options, { ...steps, ...position }).catch(
    async (error: unknown) => {
      // Nobody will take the next step. If this fails too, the upload ends with its time.
      if (id && isRefusal(error)) await store.uploads.abort(id, upload).catch(() => {});
      throw error;
    },
  );
  if (!options.move || "resume" in outcome) return outcome;
  if (options.requestId) await requireStored(store, from, outcome, options);
  await deleteUnchanged(store, source, options);
  return outcome;
}

/** The next part, which may be the last or the whole. */
async function copyPart(
  store: Store,
  from: string,
  to: string,
  options: CopyOptions,
  { id, part, begunWith, ...steps }: Steps & ReturnType<typeof positionOf>,
) {
  const select = (info: ObjectInfo) => {
    if (begunWith !== undefined && fingerprintOf(info) !== begunWith)
      throw changed(from, "nothing was stored");
    checkSource(info, options);
    const partBytes = Math.max(steps.partBytes, Math.ceil(info.size / LIMITS.parts));
    return { start: (part - 1) * partBytes, end: Math.min(info.size, part * partBytes) };
  };
  const source = await store.get(from, {
    select,
    versionId: options.sourceVersionId,
    signal: options.signal,
  });
  const isWhole = id === undefined && source.range?.end === source.info.size;
  const written = isWhole
    ? putWhole(store, to, source, options)
    : putPart(store, to, source, options, id, part);
  return { source: source.info, outcome: await written.finally(source.cancel) };
}

/** A write that is sent again stores nothing, though its source may since have been given other bytes. */
async function requireStored(store: Store, from: string, sent: ObjectInfo, { signal }: CopyOptions) {
  const stored = await store.head(sent.key, { versionId: sent.versionId, signal });
  if (fingerprintOf({ ...stored, modifiedMs: sent.modifiedMs }) === fingerprintOf(sent)) return;
  const [source, target] = [from, sent.key].map((key) => JSON.stringify(key));
  throw new AnykError(
    "precondition-failed",
    `${source} was not deleted, since ${target} holds something else`,
  );
}

/** The delete has the last word. This only spares a caller who may not delete half a move. */
async function requireDeletable({ permit, folders }: Core, key: string): Promise<void> {
  if (permit.allows("destroy", key)) return;
  const keepsVersions = folderOf(await folders.current(), key)?.versioning === "enabled";
  permit.require(keepsVersions ? "append" : "destroy", key);
}

function positionOf(resume: string | undefined) {
  const [, id, part = "1", begunWith] = RESUME.exec(resume ?? "") ?? [];
  if (resume === undefined || id) return { id, part: Number(part), begunWith };
  throw new AnykError("invalid-request", "resume must be what the copy's last step returned");
}

function checkSource(info: ObjectInfo, { sourceIfMatch, checkSource }: CopyOptions): void {
  checkSource?.(info);
  if (sourceIfMatch === undefined || ["*", info.etag].includes(sourceIfMatch.replaceAll('"', ""))) return;
  throw new AnykError("precondition-failed", `the source's ETag is "${info.etag}"`);
}

/** What the target is written with: the source's attributes and code, unless the caller gives others. */
function termsOf(source: ObjectInfo, options: CopyOptions) {
  const { headers = source.headers, metadata = source.metadata, tags = source.tags } = options;
  const { code = source.wantedCode ?? source.code } = options;
  return { headers, metadata, tags, code, signal: options.signal };
}

/** A checksum of parts says nothing of a copy that is cut in other places. */
const wholeChecksumOf = ({ checksum }: ObjectInfo) =>
  checksum && !isComposite(checksum) ? checksum : undefined;

function putWhole(store: Store, to: string, { info, body }: Download, options: CopyOptions) {
  const summed = options.sum?.(info, body);
  const checksum = summed?.checksum ?? (() => wholeChecksumOf(info));
  return store.put(to, summed?.body ?? body, {
    ...termsOf(info, options),
    ...conditionsIn(options),
    // Sent again, a move may find a new source, and would replace the only copy of the one that it moved.
    onlyOnce: options.move && options.requestId !== undefined,
    checksum,
  });
}

/** An upload commits under an id of its own, so it would not notice that the move was made in one step. */
async function requireNotMade(core: Core, to: string, { requestId, retriedAfterMs, signal }: CopyOptions) {
  if (requestId === undefined || retriedAfterMs === undefined) return;
  const { isStored } = await core.objects.swap(recordName(to), () => undefined, { requestId, signal });
  if (!isStored) return;
  const message = `the move to ${JSON.stringify(to)} has been made, and its source written again`;
  throw new AnykError("precondition-failed", message);
}

async function putPart(
  { uploads, core }: Store,
  key: string,
  { info, range, body }: Download,
  options: CopyOptions,
  begun: string | undefined,
  part: number,
): Promise<ObjectInfo | Unfinished> {
  const { signal } = options;
  if (options.sum?.(info, body)) {
    throw new AnykError("invalid-request", "a copy in parts cannot take a new checksum");
  }
  if (options.move && !begun) await requireNotMade(core, key, options);
  const id = begun ?? (await uploads.create(key, termsOf(info, options))).id;
  await uploads.putPart(id, part, body, { key, signal });
  const copiedBytes = range?.end ?? 0;
  if (copiedBytes < info.size) {
    return { resume: [id, part + 1, fingerprintOf(info)].join("."), copiedBytes, size: info.size };
  }
  const parts = Array.from({ length: part }, (_, i) => ({ part: i + 1 }));
  return uploads.complete(id, {
    ...conditionsIn(options),
    key,
    signal,
    parts,
    verify: () => ({ checksum: wholeChecksumOf(info) }),
  });
}

async function deleteUnchanged(
  store: Store,
  source: ObjectInfo,
  { signal }: CopyOptions,
  copied = fingerprintOf(source),
): Promise<void> {
  const ifAlso = (current: ObjectInfo) => fingerprintOf(current) === copied;
  await store.delete(source.key, { ifMatch: source.etag, ifAlso, signal }).catch((error: unknown) => {
    if (!(error instanceof ConditionFailed)) throw error;
    throw changed(source.key, "it was not deleted, and the copy holds what it was before");
  });
}

/** Changes with anything that a client can change, and not with a repair or a recode. */
const fingerprintOf = ({ etag, modifiedMs, headers, metadata, tags }: ObjectInfo) =>
  hash("sha256", JSON.stringify([etag, modifiedMs, headers, metadata, tags])).slice(0, 32);

const changed = (key: string, consequence: string) =>
  new AnykError("precondition-failed", `${JSON.stringify(key)} changed while it was copied: ${consequence}`);
