/** Cuts what one record points to into portions, so that a scrub can leave a checkpoint inside a large object. */
import { hash } from "node:crypto";
import { at } from "../../errors.ts";
import { LIMITS } from "../../limits.ts";
import { storedBytesOf } from "../../store/format/extent-index.ts";
import { type Content, ContentBuilder, type Extent, shardsIdOf } from "../../store/format/record.ts";
import { crcText, stripesOf } from "../../store/format/stripes.ts";
import type { Subject } from "./placed-stripe.ts";

/** Asks for the portion past `after`. With no `after`, for everything if that is one portion, and else for nothing. */
export interface Portion {
  readonly after?: string;
  /** Whether an earlier portion was left short of shards. */
  readonly wasIncomplete?: boolean;
}

/** `rest` is the `after` of the next portion, if there is one. It keeps its meaning when versions come and go. */
export function portionOf(
  subjects: readonly Subject[],
  { after }: Portion,
): { subjects: readonly Subject[]; rest?: string } {
  if (after === undefined) {
    const stripes = subjects.reduce((sum, subject) => sum + stripesIn(subject), 0);
    return stripes <= LIMITS.portionStripes ? { subjects } : { subjects: [], rest: "" };
  }
  const taken: Subject[] = [];
  let [room, rest] = [LIMITS.portionStripes as number, after];
  const named = subjects.map((subject) => ({
    subject,
    id: hash("sha256", shardsIdOf(subject)).slice(0, 16),
  }));
  for (const { subject, id } of named.sort((a, b) => (a.id < b.id ? -1 : 1))) {
    const builder = new ContentBuilder();
    let [offset, startBytes] = [0, 0];
    let isFull = false;
    for (const extents of unitsOf(subject)) {
      const position = `${id} ${String(offset).padStart(16, "0")}`;
      offset += storedBytesOf(extents);
      if (position <= after) startBytes = offset;
      else if (room <= 0) isFull = true;
      else {
        const unit = { layouts: subject.layouts, extents };
        builder.append(unit);
        [room, rest] = [room - stripesIn(unit), position];
      }
      if (isFull) break;
    }
    if (builder.content.extents.length > 0) taken.push({ ...subject, ...builder.content, startBytes });
    if (isFull) return { subjects: taken, rest };
  }
  return { subjects: taken };
}

/** Of an index, as many as its bytes would fill. */
const stripesIn = ({ layouts, extents }: Content) =>
  extents.reduce(
    (sum, extent) => sum + Math.ceil(storedBytesOf([extent]) / at(layouts, extent.layout).stripeBytes),
    0,
  );

/** What cannot be cut: a stripe, an index with all that it lists, or bytes that only their ETag can vouch for. */
function* unitsOf(subject: Subject): Generator<readonly Extent[]> {
  if (subject.extents.some(({ crcs }) => crcs === undefined)) return yield subject.extents;
  for (const extent of subject.extents) {
    if (extent.index) {
      yield [extent];
      continue;
    }
    for (const { stripe } of stripesOf({ layouts: subject.layouts, extents: [extent] })) {
      const { index, size, crc = 0, digests } = stripe;
      yield [{ ...extent, firstStripe: index, size, crcs: crcText(crc), digests }];
    }
  }
}
