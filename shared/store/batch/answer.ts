import type { ByteRange } from "../../buckets/bucket.ts";
import { AnykError } from "../../errors.ts";
import type { BatchRead } from "../types.ts";

/** One read of a batch, on the way to its bytes or its error. */
export class Answer {
  readonly read: BatchRead;
  #bytes: Uint8Array | undefined;
  #missingBytes = 0;
  #error: AnykError | undefined;

  constructor(read: BatchRead) {
    this.read = read;
    if (!isByteCount(read.offset) || !isByteCount(read.length)) {
      const message = `offset and length must be whole numbers from 0, not ${read.offset} and ${read.length}`;
      this.#error = new AnykError("range-not-satisfiable", message);
    }
  }

  /** Undefined while bytes are missing. */
  get outcome(): Uint8Array | AnykError | undefined {
    return this.#error ?? (this.#missingBytes === 0 ? this.#bytes : undefined);
  }

  /** Makes room for the bytes. As in a Range header, a read may run past the end, but not start there. */
  expect(objectBytes: number): ByteRange {
    const { offset, length } = this.read;
    if (offset + Math.min(length, 1) > objectBytes) {
      const message = `byte ${offset} does not lie in an object of ${objectBytes} bytes`;
      throw new AnykError("range-not-satisfiable", message);
    }
    this.#missingBytes = Math.min(length, objectBytes - offset);
    this.#bytes = new Uint8Array(this.#missingBytes);
    return { start: offset, end: offset + this.#missingBytes };
  }

  fill(bytes: Uint8Array, at: number): void {
    this.#bytes?.set(bytes, at);
    this.#missingBytes -= bytes.length;
  }

  /** So many of the bytes were wrong, and are to be filled again. */
  takeBack(sizeBytes: number): void {
    this.#missingBytes += sizeBytes;
  }

  /** Keeps the first error. Anything but an AnykError is not this read's failure, and is thrown on. */
  fail(error: unknown): void {
    if (!(error instanceof AnykError)) throw error;
    this.#error ??= error;
  }
}

const isByteCount = (value: number) => Number.isSafeInteger(value) && value >= 0;
