import { KEY_LIST, KEY_LIST_COUNTER, type KeyList } from "../../store/format/key-list.ts";
import type { Counters } from "../../store/format/marker.ts";

/** The counters that a store must have had to hold this record, for when no marker is left to tell. */
export function countersShownBy(name: string, value: unknown): Counters {
  if (name === KEY_LIST && value) return { [KEY_LIST_COUNTER]: (value as KeyList).number };
  const { encryption }: { encryption?: { keyId: string } } = value ?? {};
  return encryption ? { encrypted: 1, [`key:${encryption.keyId}`]: 1 } : {};
}
