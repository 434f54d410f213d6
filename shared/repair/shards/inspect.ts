/** Looks at one object's record and shards, and changes nothing. */
import { collect, pipelined } from "../../concurrency.ts";
import type { Core } from "../../store/core.ts";
import { lookUp } from "../../store/download.ts";
import { recordName } from "../../store/format/names.ts";
import { fetchAllCopies } from "../../store/quorum/all-copies.ts";
import { isBehind } from "../../store/quorum/copy.ts";
import type { Cancellable } from "../../store/types.ts";
import type { Work } from "../work.ts";
import { checkSizes } from "./check-sizes.ts";
import { examine } from "./examine.ts";
import { type PlacedStripe, placedStripesOf } from "./placed-stripe.ts";
import { RepairReport } from "./report.ts";

/** Up to this size, an object is read whole unless the caller says otherwise. */
const CHEAP_BYTES = 16 * 1024 * 1024;
const SHALLOW = { stripes: 256, width: 16 };
const DEEP = { stripes: 16, width: 2 };

export interface Inspection extends Cancellable {
  readonly deep?: boolean;
  /** The first stripe to look at. */
  readonly from?: number;
  readonly versionId?: string;
}

/** A page of the object's stripes. `next` is the following page's `from`. */
export async function inspect(core: Core, key: string, { from = 0, signal, ...options }: Inspection = {}) {
  const work = { core, signal };
  const { version, record } = await lookUp({ ...core, onDamage() {} }, key, {
    signal,
    versionId: options.versionId,
  });
  const deep = options.deep ?? record.size <= CHEAP_BYTES;
  const { stripes: pageStripes, width } = deep ? DEEP : SHALLOW;
  const page: PlacedStripe[] = [];
  for await (const placed of placedStripesOf(work, { ...record, owner: { key } })) {
    if (placed.number >= from) page.push(placed);
    if (page.length > pageStripes) break;
  }
  const next = page.splice(pageStripes)[0]?.number;
  const stripes = await collect(pipelined(page, width, (placed) => healthOf(work, placed, deep)));
  return { record, deep, copies: await copiesOf(work, recordName(key), version), stripes, next };
}

async function healthOf(work: Work, placed: PlacedStripe, deep: boolean) {
  const seen = await (deep ? examine : checkSizes)(work, placed, new RepairReport());
  const contradictory = "data" in seen && seen.data === "contradictory";
  const { number: stripe, code } = placed;
  return { stripe, size: placed.stripe.size, code: code.name, shards: seen.shards, contradictory };
}

async function copiesOf(work: Work, name: string, version: string) {
  const { copies } = await fetchAllCopies(work, name);
  return work.core.cluster.voters.map((member) => {
    const copy = copies.get(member);
    if (!copy) return { bucket: member.name, state: "unreachable" } as const;
    if (copy.state === "damaged") return { bucket: member.name, state: "corrupt" } as const;
    if (copy.state === "absent") return { bucket: member.name, state: "missing" } as const;
    return { bucket: member.name, state: isBehind(copy, version) ? "stale" : "healthy" } as const;
  });
}
