/**
 * Rotates the key, or encrypts what was stored without one. Each record says how far the work has come, so a run
 * that was stopped is simply started again. No change undoes a client's write.
 */
import { pipelined } from "../../concurrency.ts";
import { AnykError, messageOf } from "../../errors.ts";
import { entriesOf, holdersIn } from "../../store/encryption/holders.ts";
import { ENCRYPTED } from "../../store/encryption/keyring.ts";
import type { Encryptable } from "../../store/format/encrypted-record.ts";
import { raiseCounter } from "../../store/quorum/publish.ts";
import { leaseMsOf } from "../../store/timing.ts";
import { deleteAllPages } from "../scrub/pages.ts";
import { pause, type Work } from "../work.ts";
import { type Goal, rewriteHolder } from "./rewrite-holder.ts";

/** Encrypting holds stripes in memory, and rotating only records. */
const WIDTH = { encrypt: 4, rotate: 32 };
/** Each pass after the second means that a write raced the one before. */
const MAX_PASSES = 10;

export interface Rewrite {
  readonly goal: "rotate" | "encrypt";
  /** Rotates to a key file that holds none of the store's current keys; encrypts plaintext that should not exist. */
  readonly force?: boolean;
  onFailure?(name: string, reason: string): void;
  onWait?(rewritten: number, waitMs: number): void;
}

export interface Rewritten {
  readonly keyId: string;
  readonly rewritten: number;
  /** Unless it is 0, the goal was not reached. */
  readonly failed: number;
}

export async function rewriteRecords(work: Work, rewrite: Rewrite): Promise<Rewritten> {
  const { cluster } = work.core;
  const keyId = await begin(work, rewrite);
  const isDue = ({ encryption }: Encryptable) =>
    rewrite.goal === "encrypt" ? !encryption : encryption !== undefined && encryption.keyId !== keyId;
  const isTrusted = rewrite.force === true || cluster.counter("encrypted") < ENCRYPTED.wholly;
  // After this long, no write is under way that began before the last pass, or before the markers changed.
  const waitMs = leaseMsOf(cluster.timing) + cluster.timing.recordDeadlineMs;

  let rewritten = 0;
  for (let number = 1; number <= MAX_PASSES; number++) {
    const counts = await pass(work, rewrite, { isDue, isTrusted });
    rewritten += counts.rewritten;
    if (counts.failed > 0) return { keyId, rewritten, failed: counts.failed };
    if (number > 1 && counts.due === 0) {
      await deleteAllPages(work);
      if (rewrite.goal === "encrypt") await raiseCounter(cluster, "encrypted", ENCRYPTED.wholly);
      return { keyId, rewritten, failed: 0 };
    }
    rewrite.onWait?.(rewritten, waitMs);
    await pause(cluster.runtime, waitMs, work.signal);
  }
  throw new AnykError(
    "busy",
    `records still changed after ${MAX_PASSES} passes; keep every key, and run this again`,
  );
}

/** Tells the markers, so that no process goes on writing what is to be rewritten. Resolves to the key's id. */
async function begin({ core: { cluster, keyring } }: Work, { goal, force }: Rewrite): Promise<string> {
  if (keyring.keys.length === 0) {
    throw new AnykError("invalid-config", `anyk ${goal} needs "encryption": {"keyFile": PATH} in the config`);
  }
  await cluster.refresh({ waitsForSlow: true });
  await cluster.requireFormat2("encryption");
  if (goal === "rotate") {
    if (!force) keyring.keyForWrites();
    await keyring.retireOthers();
  }
  return (await keyring.beginWrite())?.id ?? "";
}

async function pass(work: Work, { goal: name, onFailure }: Rewrite, goal: Goal) {
  const counts = { due: 0, rewritten: 0, failed: 0 };
  const rewriting = pipelined(holdersIn(work.core, work.signal), WIDTH[name], async (holder) => {
    if (!entriesOf(holder).some(goal.isDue)) return;
    counts.due++;
    try {
      if (await rewriteHolder(work, holder, goal)) counts.rewritten++;
    } catch (error) {
      work.signal?.throwIfAborted();
      counts.failed++;
      onFailure?.(holder.name, messageOf(error));
    }
  });
  for await (const _ of rewriting);
  return counts;
}
