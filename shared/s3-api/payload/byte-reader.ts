import { S3Error } from "../errors.ts";

const MAX_LINE_BYTES = 1024;
const LF = 0x0a;

/** Takes lines and counted runs of bytes from a stream. A run is never copied. */
export class ByteReader {
  readonly #chunks: AsyncIterator<Uint8Array>;
  #held: Uint8Array = new Uint8Array();

  constructor(chunks: AsyncIterator<Uint8Array>) {
    this.#chunks = chunks;
  }

  /** Without its LF or CRLF; undefined at the end of the stream. */
  async line(): Promise<string | undefined> {
    let line = "";
    for (;;) {
      await this.#fill();
      if (this.#held.length === 0) return line || undefined;
      const end = this.#held.subarray(0, MAX_LINE_BYTES).indexOf(LF);
      line += Buffer.from(this.#take(end < 0 ? MAX_LINE_BYTES : end + 1)).toString("latin1");
      if (line.length >= MAX_LINE_BYTES) throw new S3Error("InvalidRequest", "the body is not aws-chunked");
      if (end >= 0) return line.replace(/\r?\n$/, "");
    }
  }

  async *bytes(count: number): AsyncGenerator<Uint8Array> {
    for (let left = count; left > 0; ) {
      await this.#fill();
      if (this.#held.length === 0) throw new S3Error("IncompleteBody", "the body ends inside a chunk");
      const piece = this.#take(left);
      left -= piece.length;
      yield piece;
    }
  }

  /** Afterwards, nothing is held only if the stream has ended. */
  async #fill(): Promise<void> {
    while (this.#held.length === 0) {
      const { done, value } = await this.#chunks.next();
      if (done) return;
      this.#held = value;
    }
  }

  #take(most: number): Uint8Array {
    const piece = this.#held.subarray(0, most);
    this.#held = this.#held.subarray(piece.length);
    return piece;
  }
}
