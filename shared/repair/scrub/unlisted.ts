/** A scrub's second source: the shards, whose trailers name their keys. They show what a server's listings hide. */

import { hash } from "node:crypto";
import { LRUCache } from "lru-cache";
import { pipelined } from "../../concurrency.ts";
import { messageOf } from "../../errors.ts";
import { RECORDS, recordName, SHARDS } from "../../store/format/names.ts";
import { type ObjectRecord, versionsOf } from "../../store/format/record.ts";
import type { Finding, Progress, ScrubSettings } from "../../store/format/scrub.ts";
import { scanNames } from "../../store/quorum/scan.ts";
import { compareUtf8 } from "../../utf8-order.ts";
import { bytesIn, type Step } from "../progress.ts";
import { Span } from "../ranges/span.ts";
import { type Batch, batchesOf, ownerOf } from "../shards/owners.ts";
import { repairObject } from "../shards/repair.ts";
import type { Work } from "../work.ts";
import { recheck, stepOf, widthOf } from "./check.ts";
import { type Joined, joined } from "./manifest.ts";

const WIDTH = 16;
const MAX_REMEMBERED = 1_000_000;
/** So many hexadecimal digits fit a number. */
const ID_DIGITS = 13;
const PAGE = 32;
const MAX_RECHECKED = 10_000;
const UNLISTED = "it is known only from its shards: a server hides its record from listings";

/** The keys that a listing has shown, and their writes, which need no looking up. Forgetting one only costs requests. */
export class Seen {
  readonly #ids = new Set<number>();

  add(key: string, record: ObjectRecord | null): void {
    if (this.#ids.size >= MAX_REMEMBERED) return;
    this.#ids.add(idOfKey(key));
    for (const { extents } of record ? versionsOf(record) : []) {
      for (const { write } of extents) this.#ids.add(idOf(write));
    }
  }

  hasKey(key: string): boolean {
    return this.#ids.has(idOfKey(key));
  }

  hasWrite(write: string): boolean {
    return this.#ids.has(idOf(write));
  }
}

const idOf = (randomHex: string) => Number.parseInt(randomHex.slice(0, ID_DIGITS), 16);
const idOfKey = (key: string) => idOf(hash("sha256", key));

interface Lead {
  /** Where the walk would resume. */
  readonly after: string;
  /** A key that has a record, or a tombstone, which no listing shows. */
  readonly key?: string;
  /** Why that could not be found out. */
  readonly obstacle?: string;
}

/** One lead for each write, in the order of their shards. */
export function unlistedKeys(work: Work, seen: Seen): AsyncIterable<Lead> {
  return pipelined(batchesOf(new Span().walk(work, SHARDS, "majority")), WIDTH, (batch) =>
    follow(work, batch, seen),
  );
}

async function follow(work: Work, { write, shards, name }: Batch, seen?: Seen): Promise<Lead> {
  if (write === undefined || seen?.hasWrite(write)) return { after: name };
  // The sweep reports shards whose owner is unknown.
  const owner = await ownerOf(work, shards).catch(() => work.signal?.throwIfAborted());
  if (!owner || seen?.hasKey(owner.key)) return { after: name };
  try {
    const isUnlisted =
      !(await isListed(work, recordName(owner.key))) && (await isHidden(work, recordName(owner.key)));
    return { after: name, key: isUnlisted ? owner.key : undefined };
  } catch (error) {
    work.signal?.throwIfAborted();
    return { after: name, obstacle: `${JSON.stringify(owner.key)}: ${messageOf(error)}` };
  }
}

/** Listed last, so that a record which is new since the scrub passed its place does not count. */
async function isHidden(work: Work, name: string): Promise<boolean> {
  await work.pace?.(work.core.cluster.voters.length);
  const latest = await work.core.objects.read(name, { signal: work.signal }).catch(async (error) => {
    // The passes over the listing have dealt with it.
    if (await isListed(work, name)) return undefined;
    throw error;
  });
  return latest !== undefined && !(await isListed(work, name));
}

/** From the top, as a scrub lists: asked for the name's own folder, a server may show what it otherwise hides. */
async function isListed({ core: { cluster }, pace, signal }: Work, name: string): Promise<boolean> {
  for (let after = justBefore(name); ; ) {
    await pace?.(cluster.voters.length);
    const { names, more } = await scanNames(cluster, { prefix: RECORDS, after, limit: PAGE, signal });
    const reached = names.find((listed) => compareUtf8(listed.name, name) >= 0);
    if (reached || !more) return reached?.name === name;
    after = names.at(-1)?.name ?? after;
  }
}

function justBefore(name: string): string {
  const characters = [...name];
  const last = characters.pop()?.codePointAt(0) ?? 0;
  const previous = last === 0xe000 ? 0xd7ff : last - 1;
  return characters.join("") + (last === 0 ? "" : String.fromCodePoint(previous, 0x10ffff));
}

/**
 * Repairs each object whose shards are not as its filed record has them, and reports and repairs each hidden one.
 * A bucket that may yet lack a hidden object is not promoted by this scrub.
 */
export async function* checkUnlisted(
  work: Work,
  refilling: Progress,
  settings: ScrubSettings,
  span: Span,
): AsyncGenerator<Step> {
  function holdBack(reason: string, isAffected = (_bucket: string) => true): Finding[] {
    const held = refilling.recruits.filter(({ bucket }) => isAffected(bucket));
    refilling.recruits = refilling.recruits.filter((target) => !held.includes(target));
    const detail = `it was wiped, and cannot be refilled yet: ${reason}`;
    return held.map(({ bucket }) => ({ kind: "degraded", bucket, detail }));
  }

  async function repair(key: string): Promise<Step> {
    const { record, report } = await repairObject(work, key, settings.deep ?? false);
    const { counts, findings = [] } = stepOf(report, key);
    const missed = (name: string) => report.faults.some(({ bucket }) => bucket === name);
    const held = holdBack(`it lacks the unlisted object ${JSON.stringify(key)}`, missed);
    if (!record) return { counts, findings: held };
    return {
      counts: { ...counts, objects: 1, objectBytes: record.size },
      findings: [{ kind: "degraded", key, detail: UNLISTED }, ...findings, ...held],
    };
  }

  // Each version of a key may be a reason to look at it, and one look covers them all.
  const rechecked = new LRUCache<string, true>({ maxSize: MAX_RECHECKED, sizeCalculation: () => 1 });
  async function compare(batch: Joined) {
    const lead: Lead = batch.isExpected ? { after: batch.name } : await follow(work, batch);
    const { suspect } = batch;
    const isDue = suspect !== undefined && !rechecked.has(suspect);
    if (isDue) rechecked.set(suspect, true);
    const checked = isDue ? await recheck(work, suspect) : {};
    return { ...lead, checked, usage: { checkedShardBytes: bytesIn(batch.shards) } };
  }

  const done = new Set<string>();
  const compared = pipelined(joined(work, refilling, span, "majority"), widthOf(settings), compare);
  for await (const { key, obstacle, checked, ...cursor } of compared) {
    let step: Step = obstacle ? { findings: holdBack(obstacle) } : checked;
    if (key !== undefined && !done.has(key)) {
      done.add(key);
      step = await repair(key).catch((error): Step => {
        work.signal?.throwIfAborted();
        const detail = `${UNLISTED}; ${messageOf(error)}`;
        return {
          findings: [
            { kind: "degraded", key, detail },
            ...holdBack(`${JSON.stringify(key)}: ${messageOf(error)}`),
          ],
        };
      });
    }
    yield { ...step, ...cursor };
  }
}
