/** The file that holds a store's encryption keys. docs/security.md describes it. */
import { createHmac, randomBytes } from "node:crypto";
import { readFile, stat } from "node:fs/promises";
import { AnykError, messageOf } from "../../errors.ts";
import type { EncryptionKey } from "../format/encrypted-record.ts";

const KEY_BYTES = 32;
const KEY_LINE = /^[A-Za-z0-9+/]{43}=?$/;
const ID_DIGITS = 16;
const MAX_FILE_BYTES = 64 * 1024;

export const newKeyLine = () => randomBytes(KEY_BYTES).toString("base64");

/** The id is public, and tells nothing of the key. */
export function keyOf(line: string): EncryptionKey {
  const bytes = Buffer.from(line, "base64");
  return { id: createHmac("sha256", bytes).update("anyk key id").digest("hex").slice(0, ID_DIGITS), bytes };
}

/** The keys, in order. No error quotes a line, since a mistyped key is still nearly a secret. */
export function parseKeyFile(text: string, source: string): EncryptionKey[] {
  const keys = text.split("\n").flatMap((untrimmed, index) => {
    const line = untrimmed.trim();
    if (line === "" || line.startsWith("#")) return [];
    if (KEY_LINE.test(line)) return [keyOf(line)];
    throw invalid(
      `line ${index + 1} of ${source} is not ${KEY_BYTES} bytes in base64, as anyk keygen prints`,
    );
  });
  if (keys.length === 0) throw invalid(`${source} holds no key; anyk keygen prints one`);
  return keys;
}

export async function loadKeyFile(path: string): Promise<EncryptionKey[]> {
  try {
    if ((await stat(path)).size > MAX_FILE_BYTES) throw new Error("it is too large for one");
    return parseKeyFile(await readFile(path, "utf8"), path);
  } catch (error) {
    if (error instanceof AnykError) throw error;
    throw invalid(`cannot read the key file ${path}: ${messageOf(error)}`);
  }
}

const invalid = (message: string) => new AnykError("invalid-config", message);
