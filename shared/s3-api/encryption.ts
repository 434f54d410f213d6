/** An encrypted store encrypts every write with keys of its own, which S3 calls AES256. */
import { type Headers, quoted } from "../http/message.ts";
import type { Store } from "../store/store.ts";
import type { ObjectInfo } from "../store/types.ts";
import { notImplemented, S3Error } from "./errors.ts";

export const ENCRYPTION = "x-amz-server-side-encryption";
export const AES256 = "AES256";

export const isEncrypted = (store: Store) => store.core.keyring.keys.length > 0;

export function checkEncryption(store: Store, { [ENCRYPTION]: asked }: Headers): void {
  if (!asked) return;
  if (asked.toUpperCase() !== AES256) throw notImplemented(`${ENCRYPTION}: ${quoted(asked)}`);
  if (isEncrypted(store)) return;
  throw new S3Error("NotImplemented", `this store is not encrypted: its config has no "encryption"`);
}

const headersIf = (encrypted: boolean): Headers => (encrypted ? { [ENCRYPTION]: AES256 } : {});

export const encryptionOfWrites = (store: Store) => headersIf(isEncrypted(store));
/** What was stored before the store had a key is not encrypted. */
export const encryptionOf = (info: ObjectInfo) => headersIf(info.keyId !== undefined);
