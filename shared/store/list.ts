/** Lists objects. A name in a bucket may be a tombstone's, so every entry rests on a record, as read or as filed. */

import { pipelined } from "../concurrency.ts";
import { LIMITS } from "../limits.ts";
import { compareUtf8 } from "../utf8-order.ts";
import { Catalog } from "./catalog/catalog.ts";
import { listedRecords } from "./catalog/listed-records.ts";
import type { Core } from "./core.ts";
import { listedInfoOf } from "./encryption/authentic.ts";
import { RECORDS, recordName } from "./format/names.ts";
import { currentOf } from "./format/record.ts";
import { SCAN_WIDTH, type ScannedName, scanNames } from "./quorum/scan.ts";
import type { Listing, ListQuery, ObjectInfo } from "./types.ts";
import { checkedListQuery } from "./validation.ts";

const MIN_NAMES_PER_ROUND = 200;
/** Among very many tombstones a page ends short, with a `next`, so that its time stays bounded. */
const MAX_ROUNDS = 25;
const FOLDER_SEARCH_WIDTH = 8;
const LAST_CHARACTER = "\u{10ffff}";

/** What may become one entry: an object, or a common prefix with the names seen under it. */
interface Candidate {
  readonly label: string;
  readonly isPrefix: boolean;
  readonly names: ScannedName[];
}

const keyOf = ({ name }: ScannedName) => name.slice(RECORDS.length);

export async function list(core: Core, query: ListQuery): Promise<Listing> {
  const { prefix, after, limit, commonPrefixOf } = checkedListQuery(query);
  const { signal } = query;
  const namesPerRound = Math.min(LIMITS.listEntries, Math.max(MIN_NAMES_PER_ROUND, limit + 1));
  const catalog = new Catalog(core.cluster);
  const objects: ObjectInfo[] = [];
  const prefixes: string[] = [];
  // The invariant, at the top of each round: every live key up to `cursor` is covered by an entry of this page
  // or an earlier one, and `listed` is the last such entry (at first, `after`). The cursor only moves forward.
  // It passes a key unread only under the common prefix `listed`, which stands for all of its keys.
  // So resuming after either one repeats no entry and skips none, with the exception noted below.
  let listed = after;
  let cursor = after;

  for (let round = 1; ; round++) {
    const isInListedPrefix = commonPrefixOf(cursor) === listed;
    // To resume at a key that is its own common prefix would skip the keys below it.
    if (round > MAX_ROUNDS && (isInListedPrefix || commonPrefixOf(cursor) !== cursor)) {
      return { objects, prefixes, next: isInListedPrefix ? listed : cursor };
    }
    if (isInListedPrefix && compareUtf8(cursor, listed + LAST_CHARACTER) < 0)
      cursor = listed + LAST_CHARACTER;
    const page = await scanNames(core.cluster, {
      prefix: recordName(prefix),
      after: cursor === "" ? undefined : recordName(cursor),
      // Once the catalog has answered for most of a round, long rounds cost no more reads than short ones.
      limit: catalog.hits > namesPerRound / 2 ? LIMITS.listEntries : namesPerRound,
      signal,
    });
    const candidates = candidatesOf(page.names, commonPrefixOf).filter(({ label }) => label !== listed);
    const recordOf = listedRecords(core, catalog, Math.min(candidates.length, limit + 1), query);
    async function read(scanned: ScannedName): Promise<ObjectInfo | undefined> {
      const record = currentOf(await recordOf(scanned));
      return record && listedInfoOf(core, keyOf(scanned), record);
    }
    const resolve = async (candidate: Candidate) => ({
      candidate,
      info: await firstLive(candidate, read),
    });
    for await (const { candidate, info } of pipelined(candidates, Math.min(SCAN_WIDTH, limit + 1), resolve)) {
      if (!info) continue;
      if (objects.length + prefixes.length === limit) return { objects, prefixes, next: listed };
      listed = candidate.label;
      if (candidate.isPrefix) prefixes.push(listed);
      else objects.push(info);
    }
    const last = page.names.at(-1);
    if (!page.more || !last) return { objects, prefixes };
    // A full page does not list again only to learn whether the names that remain are all deleted.
    if (objects.length === LIMITS.listEntries) return { objects, prefixes, next: listed };
    cursor = keyOf(last);
  }
}

function candidatesOf(names: readonly ScannedName[], commonPrefixOf: (key: string) => string | undefined) {
  const candidates: Candidate[] = [];
  for (const scanned of names) {
    const common = commonPrefixOf(keyOf(scanned));
    const label = common ?? keyOf(scanned);
    const last = candidates.at(-1);
    if (last?.label === label) last.names.push(scanned);
    else candidates.push({ label, isPrefix: common !== undefined, names: [scanned] });
  }
  return candidates;
}

/** The first name usually settles it, so the others are read only after that. */
async function firstLive(
  { names }: Candidate,
  read: (scanned: ScannedName) => Promise<ObjectInfo | undefined>,
) {
  for (const some of [names.slice(0, 1), names.slice(1)]) {
    for await (const info of pipelined(some, FOLDER_SEARCH_WIDTH, read)) {
      if (info) return info;
    }
  }
  return undefined;
}
