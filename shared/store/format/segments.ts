/**
 * How encrypted bytes are stored. Each write or part is a segment with a random secret of its own, cut into chunks
 * of 64 KiB, each under AES-256-GCM with its number as the nonce and followed by its tag. This is the STREAM
 * construction of Hoang, Reyhanitabar, Rogaway and Vizár ("Online Authenticated-Encryption and its Nonce-Reuse
 * Misuse-Resistance") without its mark on the last chunk: the record authenticates every segment's size and place.
 */
import { createCipheriv, createDecipheriv, createHmac, createSecretKey, type KeyObject } from "node:crypto";
import type { ByteRange } from "../../buckets/bucket.ts";

export const CHUNK_BYTES = 64 * 1024;
export const TAG_BYTES = 16;
export const SECRET_BYTES = 16;
const SIZE_BYTES = 6;
const ENTRY_BYTES = SECRET_BYTES + SIZE_BYTES;
const NONCE_BYTES = 12;

export const storedSizeOf = (size: number) => size + TAG_BYTES * Math.ceil(size / CHUNK_BYTES);

/** A segment, and where it starts in the object and in the stored bytes. */
export interface Segment {
  readonly secret: Uint8Array;
  readonly size: number;
  readonly start: number;
  readonly storedStart: number;
}

/** An object's segments in order, packed as the record keeps them. */
export class Segments {
  readonly packed: Buffer;

  constructor(packed: Buffer) {
    this.packed = packed;
  }

  static of(secret: Uint8Array, size: number): Segments {
    const packed = Buffer.concat([secret], ENTRY_BYTES);
    packed.writeUIntBE(size, SECRET_BYTES, SIZE_BYTES);
    return new Segments(packed);
  }

  static join(parts: readonly Segments[]): Segments {
    return new Segments(Buffer.concat(parts.map(({ packed }) => packed)));
  }

  /** Those that hold some of a range of the object. */
  touching(range: ByteRange): Segment[] {
    const found: Segment[] = [];
    let [start, storedStart] = [0, 0];
    for (let at = 0; at < this.packed.length && start < range.end; at += ENTRY_BYTES) {
      const size = this.packed.readUIntBE(at + SECRET_BYTES, SIZE_BYTES);
      if (size > 0 && start + size > range.start)
        found.push({ secret: this.packed.subarray(at, at + SECRET_BYTES), size, start, storedStart });
      start += size;
      storedStart += storedSizeOf(size);
    }
    return found;
  }

  /** With others in the place of some that `touching` gave, in that order. */
  replacing(replacements: ReadonlyMap<Segment, Segments>): Segments {
    const stretches: Uint8Array[] = [];
    let from = 0;
    for (const [{ secret }, { packed }] of replacements) {
      const at = secret.byteOffset - this.packed.byteOffset;
      stretches.push(this.packed.subarray(from, at), packed);
      from = at + ENTRY_BYTES;
    }
    return new Segments(Buffer.concat([...stretches, this.packed.subarray(from)]));
  }

  toJSON(): never {
    throw new Error("assertion failed: a record's secrets are stored only encrypted");
  }
}

/** The object's key salts the secret, so that one guess cannot be tried against many objects at once. */
export function chunkKeyOf(secret: Uint8Array, objectKey: string): KeyObject {
  return createSecretKey(createHmac("sha256", secret).update(`anyk chunks ${objectKey}`).digest());
}

function nonceOf(index: number): Buffer {
  const nonce = Buffer.alloc(NONCE_BYTES);
  nonce.writeUIntBE(index, NONCE_BYTES - SIZE_BYTES, SIZE_BYTES);
  return nonce;
}

/** The stored bytes of one segment, from its plaintext in pieces of any size. No key may encrypt two. */
export async function* encryptSegment(
  chunkKey: KeyObject,
  plaintext: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
): AsyncGenerator<Uint8Array> {
  let index = 0;
  let filled = 0;
  let cipher = createCipheriv("aes-256-gcm", chunkKey, nonceOf(index));
  const finish = () => Buffer.concat([cipher.final(), cipher.getAuthTag()]);
  for await (const bytes of plaintext) {
    for (let used = 0; used < bytes.length; ) {
      const piece = bytes.subarray(used, used + CHUNK_BYTES - filled);
      used += piece.length;
      filled += piece.length;
      yield cipher.update(piece);
      if (filled < CHUNK_BYTES) continue;
      yield finish();
      cipher = createCipheriv("aes-256-gcm", chunkKey, nonceOf(++index));
      filled = 0;
    }
  }
  if (filled > 0) yield finish();
}

/** A chunk's plaintext, in as many pieces as its ciphertext; undefined unless it is what was stored at `index`. */
export function decryptChunk(
  chunkKey: KeyObject,
  index: number,
  ciphertext: readonly Uint8Array[],
  tag: Uint8Array,
): Buffer[] | undefined {
  if (tag.length !== TAG_BYTES) return undefined;
  const decipher = createDecipheriv("aes-256-gcm", chunkKey, nonceOf(index)).setAuthTag(tag);
  const plaintext = ciphertext.map((piece) => decipher.update(piece));
  try {
    decipher.final();
    return plaintext;
  } catch {
    return undefined;
  }
}

const indexKeyOf = (secret: Uint8Array, objectKey: string) =>
  createSecretKey(createHmac("sha256", secret).update(`anyk index ${objectKey}`).digest());

/** The segments of a part's pieces, for its index to hold. The part's own secret encrypts nothing else. */
export function encryptSecrets(secret: Uint8Array, objectKey: string, { packed }: Segments): string {
  const cipher = createCipheriv("aes-256-gcm", indexKeyOf(secret, objectKey), nonceOf(0));
  return Buffer.concat([cipher.update(packed), cipher.final(), cipher.getAuthTag()]).toString("base64");
}

/** Undefined unless they are what `encryptSecrets` gave for this secret. */
export function decryptSecrets(secret: Uint8Array, objectKey: string, secrets: string): Segments | undefined {
  const bytes = Buffer.from(secrets, "base64");
  const [ciphertext, tag] = [bytes.subarray(0, -TAG_BYTES), bytes.subarray(-TAG_BYTES)];
  const plaintext = decryptChunk(indexKeyOf(secret, objectKey), 0, [ciphertext], tag);
  return plaintext && new Segments(Buffer.concat(plaintext));
}
