/** What `anyk doctor` says of encryption keys. */
import type { KeyCensus } from "../../shared/store/health-types.ts";
import { counted, table } from "./terminal.ts";

/** A machine with no key at all is one for maintenance, and lacks none. */
export function lacksKey({ keys }: KeyCensus): boolean {
  return keys.some(({ held }) => held) && keys.some(({ held, records }) => !held && records > 0);
}

export function keyLines(census: KeyCensus): string[] {
  const { keys, plaintext, complete } = census;
  const remarkOn = ({ records, held, writes }: KeyCensus["keys"][number]) => {
    if (writes) return "encrypts new writes";
    if (records > 0) return !held && lacksKey(census) ? "MISSING: these records cannot be read" : "in use";
    return complete ? "not in use" : "";
  };
  const rows = keys.map((key) => [key.id, String(key.records), key.held ? "yes" : "no", remarkOn(key)]);
  return [
    ...table([["ENCRYPTION KEY", "RECORDS", "HELD HERE", ""], ...rows]),
    ...(plaintext > 0
      ? [`In plaintext: ${counted(plaintext, "record")}. anyk encrypt stores them again.`]
      : []),
    ...(complete
      ? []
      : ["Not every record was counted, so keep every key. With --config there is no time limit."]),
    "",
  ];
}
