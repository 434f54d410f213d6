/** The reads of a batch in encrypted objects. Each fetches its whole chunks as a read of stored bytes. */
import type { ByteRange } from "../../buckets/bucket.ts";
import { pipelined } from "../../concurrency.ts";
import { isRot } from "../content/stripe-source.ts";
import type { Core } from "../core.ts";
import type { EncryptedRange } from "../encryption/encrypted-range.ts";
import type { ObjectRecord } from "../format/record.ts";
import { readBody } from "../read-body.ts";
import { Answer } from "./answer.ts";

const REREADS_AT_ONCE = 8;

export class EncryptedRead {
  /** Takes the stored bytes. */
  readonly stored: Answer;
  readonly #answer: Answer;
  readonly #record: ObjectRecord;
  readonly #range: ByteRange;
  readonly #encrypted: EncryptedRange;

  constructor(answer: Answer, record: ObjectRecord, range: ByteRange, encrypted: EncryptedRange) {
    const { start, end } = encrypted.stored;
    this.stored = new Answer({ key: answer.read.key, offset: start, length: end - start });
    this.stored.expect(end);
    this.#answer = answer;
    this.#record = record;
    this.#range = range;
    this.#encrypted = encrypted;
  }

  /** Answers from the stored bytes, if they have come and are authentic. */
  decrypt(): void {
    const { outcome } = this.stored;
    if (!outcome || this.#answer.outcome) return;
    if (!(outcome instanceof Uint8Array)) return void this.#answer.fail(outcome);
    const pieces = this.#encrypted.decrypt([outcome], this.#encrypted.stored.start);
    if (pieces) this.#answer.fill(Buffer.concat(pieces), 0);
  }

  /** If it has no answer yet, reads as a GET does, which finds its way around wrong shards. */
  async reread(core: Core, signal: AbortSignal): Promise<void> {
    if (this.#answer.outcome) return;
    const { cluster, acquirer } = core;
    const { key } = this.#answer.read;
    const pieces: Uint8Array[] = [];
    try {
      for await (const { chunks, reports } of readBody(
        { cluster, acquirer, signal },
        key,
        this.#record,
        this.#range,
      )) {
        const faults = reports.flatMap((report) => report.faults);
        if (faults.length > 0) core.onDamage(key, faults.some(isRot));
        pieces.push(...chunks);
      }
      this.#answer.fill(Buffer.concat(pieces), 0);
    } catch (error) {
      signal.throwIfAborted();
      this.#answer.fail(error);
      core.onDamage(key, true);
    }
  }
}

export async function finishEncrypted(core: Core, reads: readonly EncryptedRead[], signal: AbortSignal) {
  for (const read of reads) read.decrypt();
  for await (const _ of pipelined(reads, REREADS_AT_ONCE, (read) => read.reread(core, signal)));
}
