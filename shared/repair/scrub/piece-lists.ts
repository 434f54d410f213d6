/** Keeps a scrub's record small, however many pieces its manifest has: the names of most go into lists of their own. */
import { pipelined } from "../../concurrency.ts";
import { LIMITS } from "../../limits.ts";
import { latestPieces, pieceName } from "../../store/format/catalog.ts";
import { seal, unseal } from "../../store/format/envelope.ts";
import type { ManifestPiece, Progress } from "../../store/format/scrub.ts";
import { promptly, type Work } from "../work.ts";

const WIDTH = 32;

const isList = (piece: ManifestPiece) => piece[4] === true;

/** Stores a list if one is due, and resolves to the change that puts it in the place of what it lists. */
export async function listPieces(work: Work, { manifest = [] }: Progress) {
  const { runtime, members, format } = work.core.cluster;
  const member = members.find(({ health }) => health.state === "up");
  // The longest pieces are full, and the others may yet grow. Lists go into lists once there are enough of them.
  const due = [manifest.filter((piece) => !isList(piece)).reverse(), manifest.filter(isList)].find(
    ({ length }) => length > LIMITS.manifestNames,
  );
  if (!due || !member || work.dryRun || format === 1) return undefined;
  const listed = due.slice(0, LIMITS.manifestNames / 2);
  const entries = listed.reduce((sum, piece) => sum + piece[2], 0);
  const name = pieceName(runtime.uniqueId(), entries, work.startedMs ?? 0);
  const bytes = seal(name, "list", { listed });
  await promptly(work, (call) => member.bucket.put(name, [bytes], { ...call, leaveRoom: true }));
  const list: ManifestPiece = [member.name, name, entries, listed.some((piece) => piece[3]), true];
  const names = new Set(listed.map((piece) => piece[1]));
  return ({ manifest: latest = [] }: Progress): Partial<Progress> | undefined => {
    const others = latest.filter((piece) => !names.has(piece[1]));
    // Otherwise another worker has been first.
    return others.length + names.size === latest.length ? { manifest: [...others, list] } : undefined;
  };
}

/** All the pieces of the manifest. A list that cannot be read counts as the loss of those in it. */
export async function piecesOf(work: Work, progress: Progress): Promise<ManifestPiece[]> {
  async function read([bucket, name, , isNeeded]: ManifestPiece): Promise<ManifestPiece[]> {
    try {
      const stored = await promptly(work, (call) => work.core.cluster.named(bucket).bucket.get(name, call));
      const list = stored && unseal<{ listed: ManifestPiece[] }>(name, stored.bytes);
      if (list) return list.listed;
    } catch {
      work.signal?.throwIfAborted();
    }
    progress.isManifestLost ||= isNeeded;
    return [];
  }
  let pieces = progress.manifest ?? [];
  while (pieces.some(isList)) {
    const found = pieces.filter((piece) => !isList(piece));
    for await (const listed of pipelined(pieces.filter(isList), WIDTH, read)) found.push(...listed);
    pieces = found;
  }
  return latestPieces(pieces);
}
