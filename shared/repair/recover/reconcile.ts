/** Makes the voters agree on each record that no quorum of intact voters can vouch for. */
import { hash } from "node:crypto";
import { pipelined } from "../../concurrency.ts";
import { type Envelope, encodeEnvelope, type Sealed } from "../../store/format/envelope.ts";
import { formatOf } from "../../store/format/layout.ts";
import { DROPPED } from "../../store/format/names.ts";
import { NO_VERSION, timeOf } from "../../store/format/version.ts";
import { EMPTY, raise, summarize, targetOf } from "../../store/quorum/acceptor.ts";
import { isQuorum } from "../../store/quorum/quorum.ts";
import type { View } from "../../store/quorum/view.ts";
import { copiesOn, type Held, WIDTH } from "./copies.ts";
import { isIntact, promptly, type Remains, type Site } from "./inventory.ts";

/**
 * - `agreed`: a quorum holds the same version.
 * - `doubtful`: the newest copy that is left was taken. A later write or delete may have been lost.
 * - `dropped`: only buckets with old contents hold it, and the store has deleted it since.
 * - `lost`: no copy of it is sound.
 */
export type Verdict = "agreed" | "doubtful" | "dropped" | "lost";

export interface Reconciled {
  readonly name: string;
  readonly verdict: Verdict;
  readonly latest: Sealed;
}

/** Every record of these voters, in order. With `apply`, each of them holds it afterwards. */
export function reconcileAll(site: Site, view: View, voters: readonly Remains[], apply: boolean) {
  return pipelined(copiesOn(site, voters), WIDTH, async ({ name, copies }): Promise<Reconciled> => {
    const { verdict, latest, target } = judge(view, copies);
    for (const copy of apply ? copies : []) {
      if (verdict === "dropped") await setAside(site, name, copy);
      else if (target) await store(site, view, name, copy, target);
    }
    return { name, verdict, latest };
  });
}

function judge(view: View, copies: readonly Held[]): { verdict: Verdict; latest: Sealed; target?: Envelope } {
  const sound = copies.flatMap(({ voter, envelope }) => (envelope ? [[voter, envelope] as const] : []));
  const trusted = sound.filter(([voter]) => isIntact(voter, view));
  const isEnough = (voters: readonly Remains[]) => isQuorum(view.layout, voters);
  const seen = summarize(new Map(sound), isEnough);
  const { latest } = seen;
  if (isEnough(trusted.map(([voter]) => voter))) return { verdict: "agreed", latest };
  if (latest.version === NO_VERSION) {
    return { verdict: sound.length < copies.length ? "lost" : "agreed", latest };
  }
  // A sweep follows a scrub, which gives every voter every record. So one that lacks an old record has swept it.
  const writtenMs = Math.max(timeOf(latest.version), timeOf(seen.promised ?? NO_VERSION));
  const hasSwept = ([{ marker }, envelope]: (typeof trusted)[number]) =>
    envelope === EMPTY && writtenMs < (marker?.counters.sweptMs ?? 0);
  if (trusted.length > 0 && trusted.every(hasSwept)) return { verdict: "dropped", latest };
  const target = targetOf({ ...seen, isChosen: true }, latest);
  const isContested = !seen.isSettled || trusted.some(([, envelope]) => envelope === EMPTY);
  return { verdict: isContested ? "doubtful" : "agreed", latest, target };
}

async function store(site: Site, view: View, name: string, copy: Held, target: Envelope): Promise<void> {
  // It may be the newest. A scrub replaces it once a quorum can be read.
  if (copy.isUnreadable) return;
  const envelope = copy.envelope ? raise(copy.envelope, target) : target;
  if (!envelope) return;
  const bytes = encodeEnvelope(name, envelope, formatOf(view.layout));
  const ifTag = copy.stored?.tag ?? null;
  const isStored = await promptly(site, (call) => copy.voter.bucket.put(name, [bytes], { ...call, ifTag }));
  if (!isStored)
    throw new Error(`${JSON.stringify(name)} changed in ${copy.voter.name} meanwhile; run this again`);
}

/** Out of the store's sight, and still there for someone who knows better. */
async function setAside(site: Site, name: string, { voter: { bucket }, stored }: Held): Promise<void> {
  if (!stored) return;
  const chunks = [Buffer.from(`${JSON.stringify(name)}\n`), stored.bytes];
  await promptly(site, (call) => bucket.put(DROPPED + hash("sha256", name), chunks, call));
  await promptly(site, (call) => bucket.delete(name, call));
}
