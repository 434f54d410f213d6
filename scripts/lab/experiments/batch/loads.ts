/** What the clients ask for. A load names bytes, and so is the same under every code. */
import { upTo } from "../../../../shared/coding/code.ts";
import type { BatchRead } from "../../../../shared/store/types.ts";
import type { Random } from "../harness/random.ts";

/** A stripe has this many places to read, so that none straddles two cells of any code that is compared. */
const SLOTS = 840;
const SLOT_BYTES = 24;
export const STRIPE_BYTES = SLOTS * SLOT_BYTES;
/** The object `large` has this many stripes, and there are as many objects of one stripe. */
export const STRIPES = 64;
export const LARGE = "large";
export const smallKey = (i: number) => `small/${i}`;

const ZIPF = upTo(SLOTS).map((rank) => 1 / (rank + 1));
const ZIPF_TOTAL = ZIPF.reduce((sum, weight) => sum + weight);

const anySlot = (random: Random) => Math.floor(random() * SLOTS);

function zipfSlot(random: Random): number {
  let left = random() * ZIPF_TOTAL;
  let slot = 0;
  for (const weight of ZIPF.slice(0, -1)) {
    left -= weight;
    if (left < 0) break;
    slot++;
  }
  return slot;
}

/** Different ones, so that no read of a batch is spared by being the same as another. */
function someStripes(count: number, random: Random): number[] {
  const stripes = upTo(STRIPES);
  return upTo(count).flatMap(() => stripes.splice(Math.floor(random() * stripes.length), 1));
}

const ofLarge = (slotOf: (random: Random, share: number) => number) => (count: number, random: Random) =>
  someStripes(count, random).map((stripe, i) => ({
    key: LARGE,
    offset: stripe * STRIPE_BYTES + slotOf(random, i / count) * SLOT_BYTES,
    length: SLOT_BYTES,
  }));

export const LOADS = {
  uniform: ofLarge(anySlot),
  zipf: ofLarge(zipfSlot),
  "one-burst": ofLarge((random, share) => (share < 0.5 ? 0 : anySlot(random))),
  hottest: ofLarge(() => 0),
  "many-objects": (count, random) =>
    someStripes(count, random).map((i) => ({ key: smallKey(i), offset: 0, length: SLOT_BYTES })),
} satisfies Record<string, (count: number, random: Random) => BatchRead[]>;

export type LoadName = keyof typeof LOADS;

export const LOADS_IN_WORDS =
  "Each read of a batch is in another stripe of one object, at a place that is: anywhere (uniform); the i-th with " +
  "weight 1/i (zipf); the first for half of the reads (one-burst); always the first (hottest). In many-objects, " +
  "each is the start of another object.";
