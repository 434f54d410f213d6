/** What a client is told of a stored record that may be forged, or under a key that this process lacks. */

import type { Core } from "../core.ts";
import { decodeValue } from "../format/envelope.ts";
import { recordName } from "../format/names.ts";
import { infoOf, type ObjectRecord } from "../format/record.ts";
import { newestIn } from "../quorum/acceptor.ts";
import { fetchAllCopies } from "../quorum/all-copies.ts";
import { inlineBytesOf } from "../read-body.ts";
import type { ObjectInfo, VersionChoice } from "../types.ts";
import { chooseVersion } from "../versions/choose.ts";

function decrypted({ keyring }: Core, key: string, stored: ObjectRecord): ObjectRecord {
  const record = keyring.decrypt(recordName(key), stored);
  if (record.segments && record.inline !== undefined) inlineBytesOf(key, record);
  return record;
}

/** The record decrypted. A read takes any voter's copy of a version, so if that one is forged, it tries the others. */
export async function authenticRecord(
  core: Core,
  key: string,
  { version, record }: { readonly version: string; readonly record: ObjectRecord },
  { signal, versionId }: VersionChoice,
): Promise<ObjectRecord> {
  try {
    return decrypted(core, key, record);
  } catch (error) {
    if (core.keyring.keys.length === 0) throw error;
    for (const { envelope } of (await fetchAllCopies({ core, signal }, recordName(key))).copies.values()) {
      const copy = newestIn(envelope);
      try {
        const other = copy.version === version && decodeValue<ObjectRecord>(copy.payload);
        if (other) return decrypted(core, key, chooseVersion(key, other, versionId));
      } catch {
        // The first error stands for them all.
      }
    }
    throw error;
  }
}

/** An object that cannot be decrypted is listed by what is in the clear. */
export function listedInfoOf({ keyring }: Core, key: string, stored: ObjectRecord): ObjectInfo {
  const { size, modifiedMs, code, layouts, extents } = stored;
  const clear = { size, modifiedMs, code, layouts, extents, etag: "", headers: {}, metadata: {} };
  return infoOf(key, keyring.decryptIfAble(recordName(key), stored) ?? clear);
}
