/** Puts one record under the key that writes, with new shards for whatever of it was in plaintext. */
import { AnykError } from "../../errors.ts";
import { encryptContent } from "../../store/encryption/encrypt-content.ts";
import type { Holder } from "../../store/encryption/holders.ts";
import { type Encryptable, isDeleteMarker } from "../../store/format/encrypted-record.ts";
import { RECORDS } from "../../store/format/names.ts";
import {
  type Content,
  type ObjectRecord,
  type PartRecord,
  versionsOf,
  withVersions,
} from "../../store/format/record.ts";
import type { Owner } from "../../store/format/shard.ts";
import type { Register } from "../../store/quorum/register.ts";
import { requireSafe, reviseRecord } from "../../store/revise.ts";
import { requireCheckable } from "../shards/recode.ts";
import type { Work } from "../work.ts";

export interface Goal {
  isDue(entry: Encryptable): boolean;
  /** Whether plaintext can be a client's. In a store that was wholly encrypted, only a bucket can have put it there. */
  readonly isTrusted: boolean;
}

/** Resolves to false if a write came first. */
export async function rewriteHolder(work: Work, holder: Holder, goal: Goal): Promise<boolean> {
  const { core, signal } = work;
  const { keyring, cluster } = core;
  const { name } = holder;
  const expiresMs = cluster.runtime.nowMs() + cluster.timing.maxWriteMs;
  const contents: Content[] = [];
  const check = () => requireSafe(core, { contents, expiresMs });

  async function rewrite<Value extends Encryptable>(
    entry: Value,
    encrypt: () => Promise<Value>,
  ): Promise<Value> {
    if (isDeleteMarker(entry) || !goal.isDue(entry)) return entry;
    if (entry.encryption) return keyring.encrypt(name, keyring.decrypt(name, entry));
    if (goal.isTrusted) return keyring.encrypt(name, await encrypt());
    throw new AnykError(
      "tampered",
      "it is in plaintext, though the store was wholly encrypted; --force trusts it",
    );
  }

  /** The old shards are about to be given up, so every new one must be there. */
  async function storeAgain<Value extends ObjectRecord | PartRecord>(
    entry: Value,
    owner: Owner,
    code: string,
  ) {
    await requireCheckable(work, { ...entry, owner });
    const { record, missed } = await encryptContent(core, entry, { code, owner, expiresMs, signal });
    if (missed) throw new AnykError("unavailable", "a bucket missed one of its new shards");
    contents.push(record);
    return record;
  }

  async function revise<Value>(register: Register<Value>, change: (value: Value) => Promise<Value>) {
    const read = await register.read(name, { signal });
    if (!read?.value) return false;
    return reviseRecord(register, name, {
      of: read.version,
      record: await change(read.value),
      check,
      signal,
    });
  }

  if (holder.kind === "upload") return revise(core.uploads, (upload) => rewrite(upload, async () => upload));
  if (holder.kind === "part") {
    const [, upload, number] = name.split("/");
    const owner = { key: holder.upload.key, upload, part: Number(number) };
    return revise(core.parts, (part) => rewrite(part, () => storeAgain(part, owner, holder.upload.code)));
  }
  const owner = { key: name.slice(RECORDS.length) };
  const rewriteVersion = (version: ObjectRecord) =>
    rewrite(version, () => storeAgain(version, owner, version.code));
  if (!holder.value.older) return revise(core.objects, rewriteVersion);

  // A busy key's writes would undo every revision, and carry its old versions along as they were.
  const rewritten = new Map<string, ObjectRecord>();
  for (const version of versionsOf(holder.value))
    rewritten.set(identityOf(version), await rewriteVersion(version));
  function replaceVersions(current: ObjectRecord | null): ObjectRecord | undefined {
    if (!current) return undefined;
    check();
    return withVersions(
      versionsOf(current).map((version) => ({
        ...(rewritten.get(identityOf(version)) ?? version),
        replacedMs: version.replacedMs,
      })),
    );
  }
  return (await core.objects.swap(name, replaceVersions, { signal })).isStored;
}

const identityOf = (version: ObjectRecord) => JSON.stringify({ ...version, replacedMs: undefined });
