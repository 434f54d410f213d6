/** Encrypts bytes that were stored in plaintext. */
import { collect, pipelined } from "../../concurrency.ts";
import { AnykError } from "../../errors.ts";
import { fold } from "../content/indexes.ts";
import { loadFittingCode } from "../content/placement.ts";
import type { WriteJob } from "../content/stripe-writer.ts";
import type { Core } from "../core.ts";
import { isIndexed } from "../format/extent-index.ts";
import { MAX_INLINE_BYTES, type ObjectRecord, type PartRecord, type UploadRecord } from "../format/record.ts";
import { readBody } from "../read-body.ts";
import { writeBody } from "../write-body.ts";

const PARTS_AT_ONCE = 2;

/** Stores the bytes of a plaintext object or part again, encrypted. The record that it returns is not yet. */
export async function encryptContent<Value extends ObjectRecord | PartRecord>(
  core: Core,
  record: Value,
  job: Omit<WriteJob, "code"> & { readonly code: string },
): Promise<{ record: Value; missed: boolean }> {
  const { cluster, acquirer } = core;
  const inline = "inline" in record ? record.inline : undefined;
  const reading = new AbortController();
  async function* plaintext(): AsyncGenerator<Uint8Array> {
    if (inline !== undefined) return yield Buffer.from(inline, "base64");
    const signal = AbortSignal.any([reading.signal, ...(job.signal ? [job.signal] : [])]);
    const whole = { start: 0, end: record.size };
    const pieces = readBody({ cluster, acquirer, scheme: "data", signal }, job.owner.key, record, whole);
    for await (const { chunks } of pieces) yield* chunks;
  }

  const code = await loadFittingCode(job.code, cluster.members.length);
  const writing = writeBody(core, plaintext(), { ...job, code }, inline === undefined ? 0 : MAX_INLINE_BYTES);
  const { size, etag, content, missed } = await writing.finally(() => reading.abort());
  const hasMd5 = !record.etag.includes("-") && !isIndexed(record);
  if (size !== record.size || (hasMd5 && etag !== record.etag)) {
    throw new AnykError("checksum-mismatch", "its bytes do not match its ETag; run a deep repair first");
  }
  const folded = isIndexed(record) ? await fold(cluster, content, { ...job, code }) : undefined;
  return { record: { ...record, ...content, ...folded?.content }, missed: missed || folded?.missed === true };
}

interface Completion extends Pick<WriteJob, "expiresMs" | "signal"> {
  readonly id: string;
  readonly upload: Pick<UploadRecord, "key" | "code">;
}

/** An object is encrypted whole or not at all, so parts that came before the store had a key are stored again. */
export async function encryptParts<Part extends PartRecord & { readonly part: number }>(
  core: Core,
  { id, upload: { key, code }, ...terms }: Completion,
  parts: Part[],
): Promise<Part[]> {
  if (!(await core.keyring.beginWrite())) return parts;
  const encrypt = async (part: Part) => {
    if (part.segments) return part;
    const owner = { key, upload: id, part: part.part };
    const { record, missed } = await encryptContent(core, part, { ...terms, code, owner });
    return { ...record, missed };
  };
  return collect(pipelined(parts, PARTS_AT_ONCE, encrypt));
}
