/** The two sides of a sync, each by the names below its root. */
import { stat } from "node:fs/promises";
import type { ListedObject } from "../../../shared/client/client.ts";
import { AnykError } from "../../../shared/errors.ts";
import { walkAroundStores } from "../files/own-folders.ts";
import type { Tree } from "../files/walk.ts";
import { objectsUnder } from "../folder.ts";
import type { Session } from "../session.ts";
import { warn } from "../terminal.ts";
import type { Transfer } from "../transfer/transfer.ts";
import { type Excludes, foldersOf } from "./exclude.ts";

export interface SyncJob {
  readonly folder: string;
  readonly prefix: string;
  readonly excludes: Excludes;
  readonly delete?: boolean;
  readonly checksum?: boolean;
  readonly code?: string;
}

export async function readFolder({ signal }: Session, { folder, excludes }: SyncJob): Promise<Tree> {
  if (!(await stat(folder)).isDirectory())
    throw new AnykError("invalid-request", `${folder} is not a folder; for one file, use anyk cp`);
  return walkAroundStores(folder, { signal, excludes });
}

/** `exists` also counts the keys that are excluded. */
export async function readPrefix(session: Session, { prefix, excludes }: SyncJob) {
  const objects = new Map<string, ListedObject>();
  let exists = false;
  for await (const object of objectsUnder(session, prefix, { metadata: true })) {
    if (!object.metadata) throw new Error("this server lists no metadata, so it is too old for sync");
    exists = true;
    const name = object.key.slice(prefix.length);
    if (!excludes(name, false)) objects.set(name, object);
  }
  return { objects, exists };
}

/** For a name, what the walk skipped at it or above it. A sync knows nothing of what is there. */
export function skippedAt({ skipped }: Tree) {
  const byName = new Map(skipped.map((omission) => [omission.name, omission]));
  return (name: string) => [...foldersOf(name), name].map((each) => byName.get(each)).find(Boolean);
}

/** Deletions come last, and only if all of the source was read. */
export function mayDelete(transfer: Transfer, job: SyncJob, extraCount: number): boolean {
  if (!job.delete) return false;
  if (transfer.failed === 0) return true;
  if (extraCount > 0) warn("nothing was deleted, because not all of the source was copied");
  return false;
}
