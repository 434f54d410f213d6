import type { Encryptable } from "../../store/format/encrypted-record.ts";
import { KEY_LIST, KEY_LIST_COUNTER, type KeyList } from "../../store/format/key-list.ts";
import type { Counters } from "../../store/format/marker.ts";
import { FOLDERS, RECORDS } from "../../store/format/names.ts";
import { type ObjectRecord, versionsOf } from "../../store/format/record.ts";
import type { FoldersRecord } from "../../store/versions/folders.ts";

/** The counters that a store must have had to hold this record, for when no marker is left to tell. */
export function countersShownBy(name: string, value: unknown): Counters {
  if (!value) return {};
  if (name === KEY_LIST) return { [KEY_LIST_COUNTER]: (value as KeyList).number };
  if (name === FOLDERS) return { folders: (value as FoldersRecord).number };
  const entries = name.startsWith(RECORDS) ? versionsOf(value as ObjectRecord) : [value as Encryptable];
  const keyIds = entries.flatMap(({ encryption }) => encryption?.keyId ?? []);
  return keyIds.length > 0
    ? { encrypted: 1, ...Object.fromEntries(keyIds.map((id) => [`key:${id}`, 1])) }
    : {};
}
