/** An object whose name is cut starts with the whole name: its length in two bytes, the name, and zeros. */
export const HEADER_BYTES = 1024;

export function headerOf(name: string): Uint8Array {
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUint16BE(header.write(name, 2));
  return header;
}

/** Undefined if the object is too short to have a header. */
export function nameIn(bytes: Uint8Array): string | undefined {
  if (bytes.length < HEADER_BYTES) return undefined;
  const header = Buffer.from(bytes.buffer, bytes.byteOffset, HEADER_BYTES);
  return header.toString("utf8", 2, 2 + header.readUint16BE());
}
