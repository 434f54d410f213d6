/** Lists versions and delete markers. An object that was written with versions off is its key's version `null`. */
import { pipelined } from "../../concurrency.ts";
import { LIMITS } from "../../limits.ts";
import { compareUtf8 } from "../../utf8-order.ts";
import { Catalog } from "../catalog/catalog.ts";
import { listedRecords } from "../catalog/listed-records.ts";
import type { Core } from "../core.ts";
import { listedInfoOf } from "../encryption/authentic.ts";
import { RECORDS, recordName } from "../format/names.ts";
import { NULL_VERSION } from "../format/record.ts";
import { SCAN_WIDTH, type ScannedName, scanNames } from "../quorum/scan.ts";
import { checkedListQuery } from "../validation.ts";
import { checkVersionId, type History, historyOf, idOf, timeOfId } from "./history.ts";
import type { VersionInfo, VersionListing, VersionQuery } from "./types.ts";

const MIN_NAMES_PER_ROUND = 200;
/** Among very many tombstones a page ends short, with a `next`, so that its time stays bounded. */
const MAX_ROUNDS = 25;
const LAST_CHARACTER = "\u{10ffff}";

export async function listVersions(core: Core, query: VersionQuery): Promise<VersionListing> {
  const { prefix, after, limit, commonPrefixOf } = checkedListQuery(query);
  const { afterVersion, signal } = query;
  checkVersionId(afterVersion);
  const catalog = new Catalog(core.cluster);
  const versions: VersionInfo[] = [];
  const prefixes: string[] = [];
  let next: VersionListing["next"];
  let listedPrefix = commonPrefixOf(after) === after ? after : undefined;
  const isListed = (key: string) => listedPrefix !== undefined && commonPrefixOf(key) === listedPrefix;
  const isFull = () => versions.length + prefixes.length === limit;

  /** False if the page has no room for all of it. */
  function add(key: string, history: History, from = 0): boolean {
    const common = commonPrefixOf(key);
    if (isListed(key) || from >= history.length) return true;
    if (common !== undefined) {
      if (isFull()) return false;
      prefixes.push(common);
      listedPrefix = common;
      next = { after: common };
      return true;
    }
    for (const [index, version] of [...history.entries()].slice(from)) {
      if (isFull()) return false;
      const marks = {
        versionId: idOf(version),
        isLatest: index === 0,
        deleteMarker: version.deleteMarker === true,
      };
      versions.push({ ...listedInfoOf(core, key, version), ...marks });
      next = { after: key, afterVersion: marks.versionId };
    }
    return true;
  }

  if (afterVersion !== undefined && after !== "" && after.startsWith(prefix)) {
    const history = historyOf((await core.objects.read(recordName(after), { signal }))?.value);
    if (!add(after, history, indexAfter(history, afterVersion))) return { versions, prefixes, next };
  }
  for (let cursor = after, round = 1; ; round++) {
    // To resume at a key that is its own common prefix would skip the keys below it.
    if (round > MAX_ROUNDS && (isListed(cursor) || commonPrefixOf(cursor) !== cursor)) {
      return { versions, prefixes, next: { after: isListed(cursor) ? (listedPrefix ?? cursor) : cursor } };
    }
    if (isListed(cursor) && compareUtf8(cursor, listedPrefix + LAST_CHARACTER) < 0)
      cursor = listedPrefix + LAST_CHARACTER;
    const page = await scanNames(core.cluster, {
      prefix: recordName(prefix),
      after: cursor === "" ? undefined : recordName(cursor),
      limit: Math.max(MIN_NAMES_PER_ROUND, limit),
      signal,
    });
    const recordOf = listedRecords(core, catalog, Math.min(page.names.length, limit + 1), query);
    async function read(scanned: ScannedName) {
      const key = scanned.name.slice(RECORDS.length);
      return { key, history: historyOf(isListed(key) ? undefined : await recordOf(scanned)) };
    }
    for await (const { key, history } of pipelined(page.names, Math.min(SCAN_WIDTH, limit + 1), read)) {
      if (!add(key, history)) return { versions, prefixes, next };
      cursor = key;
    }
    if (!page.more || page.names.length === 0) return { versions, prefixes };
    // A full page does not list again only to learn whether the names that remain are all deleted.
    if (versions.length === LIMITS.listEntries) return { versions, prefixes, next };
  }
}

/** A tool that empties a folder removes that version before it asks. `null` tells no time, so its key starts over. */
function indexAfter(history: History, versionId: string): number {
  const index = history.findIndex((version) => idOf(version) === versionId);
  if (index >= 0 || versionId === NULL_VERSION) return index + 1;
  const older = history.findIndex(({ modifiedMs }) => modifiedMs <= timeOfId(versionId));
  return older < 0 ? history.length : older;
}
