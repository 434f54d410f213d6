/** A completion replaces an object, perhaps days after its parts were stored. So it looks at them again. */

import { pipelined } from "../concurrency.ts";
import { AnykError } from "../errors.ts";
import { presenceOf } from "./content/presence.ts";
import { isIndexed } from "./format/extent-index.ts";
import { describePart } from "./format/names.ts";
import type { PartRecord } from "./format/record.ts";
import type { Cluster } from "./quorum/cluster.ts";

const PARTS_AT_ONCE = 32;

/** Throws unless every part can be read. Resolves to whether some are short of shards. */
export async function requireReadable(
  cluster: Cluster,
  parts: readonly (PartRecord & { readonly part: number })[],
  signal: AbortSignal | undefined,
): Promise<boolean> {
  const look = async (record: (typeof parts)[number]) => ({
    part: record.part,
    presence: await presenceOf(cluster, record, signal),
    // Of a part that came in pieces only the index is looked at. Its pieces were when they were joined.
    wasShort: record.missed && isIndexed(record),
  });
  let isShort = false;
  for await (const { part, presence, wasShort } of pipelined(parts, PARTS_AT_ONCE, look)) {
    if (presence === "lost")
      throw new AnykError("invalid-part", `${describePart(part)} has lost too many shards; send it again`);
    isShort ||= wasShort || presence === "short";
  }
  return isShort;
}
