import type { Counters } from "../../store/format/marker.ts";

/** The counters that a store must have had to hold this record, for when no marker is left to tell. */
export function countersShownBy(_name: string, value: unknown): Counters {
  const { encryption }: { encryption?: { keyId: string } } = value ?? {};
  return encryption ? { encrypted: 1, [`key:${encryption.keyId}`]: 1 } : {};
}
