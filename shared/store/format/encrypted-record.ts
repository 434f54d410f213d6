/** How a record is encrypted: all but what maintenance needs goes into one box, bound to the record's name. */
import { createCipheriv, createDecipheriv, createHmac, randomBytes } from "node:crypto";
import { Segments, TAG_BYTES } from "./segments.ts";

/** One line of a key file. */
export interface EncryptionKey {
  readonly id: string;
  readonly bytes: Uint8Array;
}

export interface Encryption {
  readonly keyId: string;
  /** In base64: a random salt, the ciphertext, and its tag. */
  readonly box: string;
}

/** The record of an object, a version, an upload or a part. */
export interface Encryptable {
  /** Set while it is encrypted. Its other fields are then the clear ones, and blanks. */
  readonly encryption?: Encryption;
  /** Set while it is decrypted, if its bytes are encrypted. Never stored. */
  readonly segments?: Segments;
  /** Set while it is decrypted: the key that it was stored under. Never stored. */
  readonly keyId?: string;
}

/** What repairs, sweeps and layout changes work with. Any field that is not named here is encrypted. */
const CLEAR_FIELDS = new Set([
  ...["size", "modifiedMs", "code", "layouts", "extents", "inline", "missed"],
  ...["key", "createdMs", "expiresMs"],
  ...["versionId", "deleteMarker", "created", "appended", "replacedMs", "originMs", "older"],
]);

/** Stand in for encrypted fields that every record of their kind has, or whose presence a sweep looks at. */
const BLANKS: Readonly<Record<string, unknown>> = { etag: "", headers: {}, metadata: {}, completed: {} };

/** It holds nothing of a client's, so it takes no key. */
export const isDeleteMarker = ({
  deleteMarker,
  size,
}: Encryptable & { deleteMarker?: true; size?: number }) => deleteMarker === true && !size;

const SALT_BYTES = 24;
/** Each box has a key of its own. */
const NONCE = new Uint8Array(12);

export function encryptRecord<Value extends Encryptable>(
  key: EncryptionKey,
  name: string,
  record: Value,
): Value {
  const { segments, keyId: _, ...stored } = record;
  const fields = Object.entries(stored).filter(([, value]) => value !== undefined);
  const secret = fields.filter(([field]) => !CLEAR_FIELDS.has(field));
  const blanks = secret.filter(([field]) => field in BLANKS).map(([field]) => [field, BLANKS[field]]);
  const json = Buffer.from(`${JSON.stringify(Object.fromEntries(secret))}\n`);
  const encryption = close(
    key,
    placeOf(name, record),
    segments ? Buffer.concat([json, segments.packed]) : json,
  );
  return { ...clearFieldsOf(stored), ...Object.fromEntries(blanks), encryption };
}

/** Undefined unless the record is what `key` encrypted under this name. Whatever was added to it is dropped. */
export function decryptRecord<Value extends Encryptable>(
  key: EncryptionKey,
  name: string,
  record: Value,
): Value | undefined {
  const contents = open(key, placeOf(name, record), record.encryption?.box);
  if (!contents) return undefined;
  const jsonBytes = contents.indexOf("\n") + 1;
  return {
    ...clearFieldsOf(record),
    ...JSON.parse(contents.toString("utf8", 0, jsonBytes)),
    segments: new Segments(contents.subarray(jsonBytes)),
    keyId: key.id,
  };
}

function clearFieldsOf(record: object): object {
  return Object.fromEntries(Object.entries(record).filter(([field]) => CLEAR_FIELDS.has(field)));
}

/** The clear facts that a box vouches for. An upload's `key` says where its object will go. */
function placeOf(name: string, { size, key }: { size?: number; key?: string } & Encryptable): Buffer {
  return Buffer.from(JSON.stringify([name, size ?? null, key ?? null]));
}

function boxKeyOf(key: EncryptionKey, salt: Uint8Array): Buffer {
  return createHmac("sha256", key.bytes).update("anyk record ").update(salt).digest();
}

function close(key: EncryptionKey, place: Uint8Array, contents: Uint8Array): Encryption {
  const salt = randomBytes(SALT_BYTES);
  const cipher = createCipheriv("aes-256-gcm", boxKeyOf(key, salt), NONCE).setAAD(place);
  const box = Buffer.concat([salt, cipher.update(contents), cipher.final(), cipher.getAuthTag()]);
  return { keyId: key.id, box: box.toString("base64") };
}

function open(key: EncryptionKey, place: Uint8Array, text: unknown): Buffer | undefined {
  const box = Buffer.from(typeof text === "string" ? text : "", "base64");
  if (box.length < SALT_BYTES + TAG_BYTES) return undefined;
  const decipher = createDecipheriv("aes-256-gcm", boxKeyOf(key, box.subarray(0, SALT_BYTES)), NONCE);
  decipher.setAAD(place).setAuthTag(box.subarray(-TAG_BYTES));
  const contents = decipher.update(box.subarray(SALT_BYTES, -TAG_BYTES));
  try {
    decipher.final();
    return contents;
  } catch {
    return undefined;
  }
}
