/** Which of a record's versions a read means. */
import { AnykError } from "../../errors.ts";
import type { ObjectRecord } from "../format/record.ts";
import { historyOf, idOf } from "./history.ts";

/** A read met a delete marker: the latest version, or the one that it asked for. */
export class DeleteMarkerFound extends AnykError {
  readonly versionId: string;
  readonly modifiedMs: number;
  readonly wasAskedFor: boolean;

  constructor(key: string, marker: ObjectRecord, wasAskedFor: boolean) {
    const name = JSON.stringify(key);
    super(
      "no-such-key",
      wasAskedFor ? `that version of ${name} is a delete marker` : `there is no object ${name}`,
    );
    this.versionId = idOf(marker);
    this.modifiedMs = marker.modifiedMs;
    this.wasAskedFor = wasAskedFor;
  }
}

/** That version, or by default the latest, without the others. It throws unless that is an object. */
export function chooseVersion(
  key: string,
  record: ObjectRecord | null | undefined,
  versionId?: string,
): ObjectRecord {
  const found = historyOf(record).find((version) => versionId === undefined || idOf(version) === versionId);
  if (found?.deleteMarker) throw new DeleteMarkerFound(key, found, versionId !== undefined);
  if (found) return found;
  if (versionId === undefined)
    throw new AnykError("no-such-key", `there is no object ${JSON.stringify(key)}`);
  throw new AnykError("no-such-version", `${JSON.stringify(key)} has no version ${versionId}`);
}
