/** What the sweep may believe about a record: only what every bucket says, as a voter with a sound copy. */
import { unavailable } from "../../errors.ts";
import { uploadName } from "../../store/format/names.ts";
import type { UploadRecord } from "../../store/format/record.ts";
import type { Copy } from "../../store/quorum/copies.ts";
import type { Member } from "../../store/quorum/member.ts";
import { abstentionsIn, contentOf, surveyRecord } from "../records.ts";
import type { Work } from "../work.ts";
import { marginMsOf } from "./grace.ts";

export interface Witnessed<Value> {
  readonly copies: ReadonlyMap<Member, Copy>;
  /** What any copy holds, tombstones aside. */
  readonly values: readonly Value[];
  /** The different versions among the copies, with "" for an absent one. */
  readonly versions: readonly string[];
  /**
   * Whether all copies are one version. Copies are read one by one, so otherwise a version may have slipped
   * past the reads, from a bucket read late to one read early. No copy goes back, so none slips past this.
   */
  readonly unanimous: boolean;
}

export async function witness<Value>(work: Work, name: string): Promise<Witnessed<Value>> {
  const survey = await surveyRecord(work, name);
  const abstentions = abstentionsIn(survey);
  if (abstentions.length > 0) throw unavailable("not every copy of its record can be read", abstentions);
  const distinct = new Map([...survey.copies.values()].map(({ sealed }) => [sealed?.version ?? "", sealed]));
  return {
    copies: survey.copies,
    values: [...distinct.values()].flatMap((sealed) => contentOf<Value>(sealed) ?? []),
    versions: [...distinct.keys()].sort(),
    unanimous: distinct.size === 1,
  };
}

/** An upload is open if any copy says so, by any clock. */
export async function witnessUpload(work: Work, id: string) {
  const { runtime, timing } = work.core.cluster;
  const lateMs = runtime.nowMs() - marginMsOf(timing);
  const upload = await witness<UploadRecord>(work, uploadName(id));
  return {
    ...upload,
    open: upload.values.some(({ completed, expiresMs }) => !completed && lateMs < expiresMs),
  };
}
