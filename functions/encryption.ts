/** A function's encryption keys. ANYK_KEY_SECRET names the secret that holds the key file. */
import { messageOf } from "../shared/errors.ts";
import { parseKeyFile } from "../shared/store/encryption/key-file.ts";
import type { Keyring } from "../shared/store/encryption/keyring.ts";
import type { EncryptionKey } from "../shared/store/format/encrypted-record.ts";
import { log } from "./telemetry.ts";

const FRESH_MS = 300_000;
let askedMs = Number.NEGATIVE_INFINITY;

export async function loadKeys(): Promise<EncryptionKey[]> {
  const id = process.env.ANYK_KEY_SECRET;
  if (!id) return [];
  askedMs = Date.now();
  return parseKeyFile(await (await import("./secrets.ts")).secretText(id), `the secret ${id}`);
}

/** A sandbox cannot be restarted by hand, so it looks for new keys by itself. If it cannot, it keeps those it has. */
export async function refreshKeys(keyring: Keyring): Promise<void> {
  if (Date.now() - askedMs <= FRESH_MS) return;
  try {
    keyring.keys = await loadKeys();
  } catch (error) {
    log.warn("keeping the previous encryption keys", { cause: messageOf(error) });
  }
}
