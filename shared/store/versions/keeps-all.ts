import { isDeepStrictEqual } from "node:util";
import type { ObjectRecord } from "../format/record.ts";
import { type History, idOf } from "./history.ts";

/** All of a version but its place in the history. */
const substanceOf = ({ versionId: _id, replacedMs: _replaced, ...rest }: ObjectRecord) => rest;

/** Whether every version of `before`, delete markers too, stands unchanged in `after`. */
export function keepsAll(before: History, after: History): boolean {
  const kept = new Map(after.map((version) => [idOf(version), version]));
  return before.every((old) => {
    const version = kept.get(idOf(old));
    // Where versions are suspended, a write replaces the marker of the delete before it.
    if (old.deleteMarker && version) return true;
    return version !== undefined && isDeepStrictEqual(substanceOf(version), substanceOf(old));
  });
}
