/** Undo. A restore adds a version that shares the shards of an old one, so it can itself be undone. */

import { collect, pipelined } from "../../concurrency.ts";
import { AnykError, at } from "../../errors.ts";
import type { Core } from "../core.ts";
import { listedInfoOf } from "../encryption/authentic.ts";
import { RECORDS, recordName } from "../format/names.ts";
import { currentOf, type ObjectRecord } from "../format/record.ts";
import { readScanned, type ScannedName, scanNames } from "../quorum/scan.ts";
import type { Cancellable, ObjectInfo } from "../types.ts";
import { checkKey, checkText } from "../validation.ts";
import { chooseVersion } from "./choose.ts";
import { commitHistory } from "./commit-history.ts";
import { folderOf } from "./folders.ts";
import {
  addedBy,
  checkVersionId,
  deleteMarker,
  type History,
  historyOf,
  idOf,
  newStamp,
  objectAt,
  recordOf,
  withLatest,
} from "./history.ts";
import type { RestoredKey, RestoredPage, RestoreQuery } from "./types.ts";

/** Few enough for one request through API Gateway. */
const PAGE_KEYS = 200;
const WIDTH = 16;

const originOf = ({ originMs, modifiedMs }: ObjectRecord) => originMs ?? modifiedMs;

function isCurrent([latest]: History, object: ObjectRecord | "absent"): boolean {
  const current = currentOf(latest);
  return object === "absent" ? !current : current !== undefined && originOf(current) === originOf(object);
}

/** The old version stands in the history that the swap replaces, so no sweep can have found its shards unneeded. */
function withRestored(
  { cluster: { runtime }, permit }: Core,
  key: string,
  history: History,
  object: ObjectRecord | "absent",
) {
  if (isCurrent(history, object)) return undefined;
  const nowMs = runtime.nowMs();
  const entry =
    object === "absent" ? deleteMarker(nowMs) : { ...object, modifiedMs: nowMs, originMs: originOf(object) };
  return withLatest(history, addedBy(permit, key, entry), "enabled", newStamp(runtime));
}

/** If the object is that version already, nothing changes. */
export async function restoreVersion(
  core: Core,
  key: string,
  versionId: string,
  options: Cancellable,
): Promise<ObjectInfo> {
  checkKey(key);
  checkVersionId(String(versionId));
  const edit = (history: History) =>
    withRestored(core, key, history, chooseVersion(key, recordOf(history), versionId));
  return listedInfoOf(core, key, at(await commitHistory(core, key, edit, options), 0));
}

/** One page of keys. Each is put back atomically, and to do it again changes nothing. */
export async function restorePage(core: Core, query: RestoreQuery): Promise<RestoredPage> {
  const { prefix, atMs, dryRun, after = "", signal } = query;
  for (const [what, text] of Object.entries({ prefix, after })) checkText(`restore's ${what}`, text);
  if (!Number.isFinite(atMs)) throw new AnykError("invalid-request", "a restore needs a time");
  const settings = await core.folders.current();
  const overlaps = (folder: string) => prefix.startsWith(folder) || folder.startsWith(prefix);
  if (!settings.folders.some(({ name, versioning }) => versioning && overlaps(`${name}/`))) {
    throw new AnykError("invalid-request", `no versions are kept under ${JSON.stringify(prefix)}`);
  }

  function plan(key: string, history: History): RestoredKey | undefined {
    const object = objectAt(history, atMs);
    if (history.length === 0 || (object !== "unknown" && isCurrent(history, object))) return undefined;
    if (object === "unknown") return { key, action: "unknown" };
    return object === "absent"
      ? { key, action: "deleted" }
      : { key, action: "restored", versionId: idOf(object) };
  }

  async function restore(scanned: ScannedName): Promise<RestoredKey | "unchanged" | undefined> {
    const key = scanned.name.slice(RECORDS.length);
    if (!folderOf(settings, key)?.versioning) return undefined;
    const seen = historyOf((await readScanned(core.objects, scanned, query))?.value);
    let planned = plan(key, seen);
    function edit(history: History): History | undefined {
      const object = objectAt(history, atMs);
      planned = plan(key, history) ?? planned;
      return object === "unknown" ? undefined : withRestored(core, key, history, object);
    }
    if (planned && planned.action !== "unknown" && !dryRun) await commitHistory(core, key, edit, { signal });
    return planned ?? (currentOf(seen[0]) && "unchanged");
  }

  const { names, more } = await scanNames(core.cluster, {
    prefix: recordName(prefix),
    after: after === "" ? undefined : recordName(after),
    limit: PAGE_KEYS,
    signal,
  });
  const outcomes = await collect(pipelined(names, WIDTH, restore));
  return {
    keys: outcomes.filter((outcome) => typeof outcome === "object"),
    unchanged: outcomes.filter((outcome) => outcome === "unchanged").length,
    next: more ? names.at(-1)?.name.slice(RECORDS.length) : undefined,
  };
}
