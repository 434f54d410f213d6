/** Every change that a client or a lifecycle rule makes to a key's versions, whether or not its folder keeps any. */

import { AnykError } from "../../errors.ts";
import type { Core } from "../core.ts";
import { recordName } from "../format/names.ts";
import type { ObjectRecord } from "../format/record.ts";
import type { WriteOptions } from "../quorum/register.ts";
import type { SwapOptions } from "../quorum/swap.ts";
import { type Folder, folderOf } from "./folders.ts";
import { type History, historyOf, recordOf, withMissing } from "./history.ts";
import { keepsAll } from "./keeps-all.ts";
import { spillOldVersions } from "./spill.ts";

/** The versions to keep; undefined leaves them as they are. It may throw, and is asked more than once. */
export type Edit = (history: History, folder: Folder | undefined) => History | undefined;

export interface EditTerms extends SwapOptions, Omit<WriteOptions, "onDamage"> {
  /** Where no versions are kept, it needs no swap. */
  readonly mayBePlain?: boolean;
  /** Is given what an earlier call with this `requestId` stored, if the key has not been written since. */
  onRepeat?(stored: History): void;
}

/**
 * A plain write that was decided before its process heard that versions are on may land at any time. It was decided
 * within a lease, so a version that is dated this much later outranks it, also if the two clocks disagree.
 */
const HEAD_START_MS = 5 * 60_000;

const DECIDE_AGAIN = new Error("the write was decided on outdated grounds");

/** Resolves to the key's versions after the edit. */
export async function commitHistory(core: Core, key: string, edit: Edit, asked: EditTerms): Promise<History> {
  const { objects, folders, permit } = core;
  const name = recordName(key);
  await permit.renew?.();
  permit.require("append", key);
  // What a write replaces is certain only in a swap that follows directly on the version that it read.
  const terms = permit.allows("destroy", key) ? asked : { ...asked, mayBePlain: false, isBlind: false };
  for (let { ahead, mayBePlain } = terms; ; ahead = undefined) {
    // The markers are read beside the record.
    if (!folders.isCurrent) ahead ??= objects.lookAhead(name, mayBePlain ? undefined : () => false);
    const settings = await folders.current().catch(async (error: unknown) => {
      await ahead?.opening;
      throw error;
    });
    const folder = folderOf(settings, key);
    const isPlain = mayBePlain && !folder?.versioning;
    let outcome: History = [];

    function change(current: ObjectRecord | null): ObjectRecord | null | undefined {
      if (isPlain && current?.versionId) mayBePlain = false;
      if (folders.isOutdated(settings) || (isPlain && current?.versionId)) throw DECIDE_AGAIN;
      const before = historyOf(current);
      const after = edit(before, folder);
      if (after && !permit.allows("destroy", key) && !keepsAll(before, after)) permit.require("destroy", key);
      outcome = after ?? before;
      return after && recordOf(after);
    }

    const options = { ...terms, ahead, onDamage: () => core.onDamage(key) };
    try {
      if (isPlain) return await objects.write(name, change, options).then(() => outcome);
      const rank = folder?.versioning && { isBlind: true, aboveMs: (folder.sinceMs ?? 0) + HEAD_START_MS };
      const { isStored, isRepeat, value } = await objects.swap(name, change, { ...options, ...rank });
      if (isRepeat) terms.onRepeat?.(historyOf(value));
      if (isStored) await spillOldVersions(core, key, value).catch(leaveToNextWrite);
      return historyOf(value);
    } catch (error) {
      if (error !== DECIDE_AGAIN) throw error;
    }
  }
}

function leaveToNextWrite(error: unknown): void {
  if (!(error instanceof AnykError)) throw error;
}

/**
 * After a write that kept no version. If it was so slow that versions were turned on meanwhile, this puts `entries`,
 * which are what it stored and what it replaced, into the key's history.
 */
export async function keepIfLate(core: Core, key: string, entries: History): Promise<void> {
  const { folders, cluster } = core;
  const settings = await folders.current("end").catch(() => folders.known);
  if (folderOf(settings, key)?.versioning !== "enabled") return;
  await commitHistory(core, key, (history) => withMissing(history, entries, cluster.runtime), {});
}
