import { partName, partOfPiece, uploadName } from "../../store/format/names.ts";
import type { UploadRecord } from "../../store/format/record.ts";
import { readFromAll } from "../../store/quorum/all-copies.ts";
import type { Work } from "../work.ts";
import { marginMsOf } from "./grace.ts";

/** Reads an upload's record from every bucket. It is `open` if any copy says so, allowing for clock skew. */
export async function readUploadFromAll(work: Work, id: string) {
  const { runtime, timing } = work.core.cluster;
  const lateMs = runtime.nowMs() - marginMsOf(timing);
  const upload = await readFromAll<UploadRecord>(work, uploadName(id));
  return {
    ...upload,
    open: upload.values.some(({ completed, expiresMs }) => !completed && lateMs < expiresMs),
  };
}

/** The names of the records that may point to a part's shards, or to a piece's: its own, and then its part's. */
export const holdersOfPart = (id: string, part: number) =>
  [...new Set([part, partOfPiece(part)])].map((number) => partName(id, number));
