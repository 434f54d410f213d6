/** Files and stdin into the store. */
import type { Stats } from "node:fs";
import { lookup } from "mrmime";
import type { PutOptions, StoredObject } from "../../../shared/client/client.ts";
import { AnykError } from "../../../shared/errors.ts";
import { metadataOf } from "../files/attributes.ts";
import { type Source, unlinkIfUnchanged, withFile } from "../files/read.ts";
import { openStdin } from "../stdio.ts";
import { formatBytes } from "../terminal.ts";
import type { Task, Transfer, Verb } from "./transfer.ts";

export interface UploadOptions extends Omit<PutOptions, "size" | "signal" | "onProgress"> {
  /** Whether the file's time and mode go into the metadata. */
  readonly keepsAttributes?: boolean;
  /** Whether the file is deleted once it is stored. */
  readonly move?: boolean;
}

export type SourceFile = Source & { readonly stats: Stats };

export function uploadTask(transfer: Transfer, file: SourceFile, key: string, options: UploadOptions): Task {
  const { keepsAttributes, move, ...putOptions } = options;
  const { client, signal } = transfer.session;
  const { path } = file;
  const { size } = file.stats;
  const verb = move ? "move" : "store";

  async function run(onProgress: (bytes: number) => void): Promise<void> {
    if (transfer.dryRun)
      return transfer.did(verb, size, { key, size, path }, `${key} (${formatBytes(size)})`);
    await withFile(file, async ({ stats, size, chunks }) => {
      const metadata = { ...(keepsAttributes && metadataOf(stats)), ...options.metadata };
      const contentType = options.contentType ?? lookup(path);
      const stored = await client.put(key, chunks, {
        ...putOptions,
        size,
        contentType,
        metadata,
        signal,
        onProgress,
      });
      if (move && !(await unlinkIfUnchanged(file, stats))) {
        throw new Error(`${path} was stored, but has changed since, so it was not deleted`);
      }
      noteStored(transfer, verb, stored, move ? path : undefined);
    });
  }
  return { key, size, run };
}

export function stdinTask(transfer: Transfer, key: string, options: PutOptions): Task {
  if (!key || key.endsWith("/")) throw new AnykError("invalid-key", "stdin has no name: give its whole key");
  async function run(onProgress: (bytes: number) => void): Promise<void> {
    if (transfer.dryRun) return transfer.did("store", 0, { key }, key);
    const { client, signal } = transfer.session;
    const stdin = openStdin();
    const storing = client.put(key, stdin, { ...options, signal, onProgress });
    noteStored(transfer, "store", await storing.finally(() => stdin.destroy()));
  }
  return { key, size: 0, run };
}

export function noteStored(transfer: Transfer, verb: Verb, stored: StoredObject, from?: string): void {
  const { key, size, code, wantedCode } = stored;
  const what = `${from ? `${from} to ` : ""}${key} (${formatBytes(size)}, ${code})`;
  transfer.did(verb, size, { ...stored, from }, what);
  if (stored.degraded && !wantedCode) {
    transfer.warn(
      "short of shards",
      `${key} missed a bucket, and survives fewer losses until it is repaired`,
    );
  }
  if (!wantedCode) return;
  transfer.warn(
    "in a narrower code",
    `too few buckets are up for ${wantedCode}, so ${key} is in ${code} for now`,
  );
}
