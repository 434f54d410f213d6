/** Many small reads at once. docs/batch.md describes them. */

import { setMaxListeners } from "node:events";
import { pipelined, withDeadline } from "../../concurrency.ts";
import { AnykError, at } from "../../errors.ts";
import { LIMITS } from "../../limits.ts";
import type { Reader } from "../content/indexes.ts";
import type { Core } from "../core.ts";
import { lookUpDecrypted } from "../download.ts";
import { expand } from "../expand.ts";
import type { ObjectRecord } from "../format/record.ts";
import { encryptedRangeOf, inlineBytesOf } from "../read-body.ts";
import type { BatchRead, Cancellable } from "../types.ts";
import { Answer } from "./answer.ts";
import { EncryptedRead, finishEncrypted } from "./encrypted.ts";
import { grouped, needsOf, type Share, sharesOf } from "./needs.ts";
import { fetchInRounds } from "./rounds.ts";

/** Each key's record is asked of every bucket. */
const RECORD_REQUESTS_AT_ONCE = 128;

export async function readBatch(
  core: Core,
  reads: readonly BatchRead[],
  { signal }: Cancellable,
): Promise<(Uint8Array | AnykError)[]> {
  const answers = reads.map((read) => new Answer(read));
  checkSize(answers);
  const encrypted: EncryptedRead[] = [];
  const work = async (inTime: AbortSignal) => {
    setMaxListeners(0, inTime);
    const sound = answers.filter(({ outcome }) => outcome === undefined);
    await fetchInRounds(core, needsOf(await locate(core, sound, encrypted, inTime)), inTime);
    await finishEncrypted(core, encrypted, inTime);
  };
  await withDeadline(core.cluster.runtime, LIMITS.batchMs, work, signal).catch((error: unknown) => {
    const ranOutOfTime = !signal?.aborted && error instanceof AnykError && error.code === "timeout";
    if (!ranOutOfTime) throw error;
    for (const read of encrypted) read.decrypt();
  });
  const late = `a batch has ${LIMITS.batchMs} ms, and this read was not done by then`;
  return answers.map(({ outcome }) => outcome ?? new AnykError("timeout", late));
}

function checkSize(answers: readonly Answer[]): void {
  if (answers.length > LIMITS.batchReads) {
    throw new AnykError(
      "too-large",
      `a batch holds at most ${LIMITS.batchReads} reads, not ${answers.length}`,
    );
  }
  const totalBytes = answers.reduce((sum, { read, outcome }) => sum + (outcome ? 0 : read.length), 0);
  if (totalBytes > LIMITS.batchBytes) {
    const message = `the lengths of a batch add up to at most ${LIMITS.batchBytes} bytes, not ${totalBytes}`;
    throw new AnykError("too-large", message);
  }
}

/** Reads each key's record once. That settles the reads of small objects, and says where the others lie. */
async function locate(
  core: Core,
  answers: readonly Answer[],
  encrypted: EncryptedRead[],
  signal: AbortSignal,
): Promise<Share[]> {
  const findRecord = async (ofKey: Answer[]) => {
    try {
      return { ofKey, record: (await lookUpDecrypted(core, at(ofKey, 0).read.key, { signal })).record };
    } catch (error) {
      signal.throwIfAborted();
      for (const answer of ofKey) answer.fail(error);
      return undefined;
    }
  };
  const byKey = grouped(answers, ({ read }) => read.key);
  const width = Math.ceil(RECORD_REQUESTS_AT_ONCE / core.cluster.members.length);
  const shares: Share[] = [];
  const reader = { ...core, signal };
  for await (const found of pipelined(byKey, width, findRecord)) {
    if (!found) continue;
    for (const answer of found.ofKey) {
      shares.push(
        ...(await sharesIn(reader, found.record, answer, encrypted, LIMITS.batchCells - shares.length)),
      );
    }
  }
  return shares;
}

async function sharesIn(
  reader: Reader,
  record: ObjectRecord,
  answer: Answer,
  encrypted: EncryptedRead[],
  most: number,
): Promise<Share[]> {
  try {
    const range = answer.expect(record.size);
    const { key } = answer.read;
    if (range.start === range.end) return [];
    if (record.inline !== undefined) {
      answer.fill(inlineBytesOf(key, record).subarray(range.start, range.end), 0);
      return [];
    }
    const flat = await expand(reader, key, record, range);
    const chunks = encryptedRangeOf(key, flat, range);
    if (!chunks) return await sharesOf(flat, range, answer, most);
    const read = new EncryptedRead(answer, flat, range, chunks);
    encrypted.push(read);
    return await sharesOf(flat, chunks.stored, read.stored, most);
  } catch (error) {
    reader.signal?.throwIfAborted();
    answer.fail(error);
  }
  return [];
}
