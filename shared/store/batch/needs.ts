/** From the byte ranges of a batch to the cells that it has to fetch, each stretch of a cell once. */
import type { Read } from "../../acquisition/batch/round.ts";
import type { ByteRange } from "../../buckets/bucket.ts";
import { loadCode } from "../../codes/catalog.ts";
import type { Cell, Code } from "../../coding/code.ts";
import { cellBytesOf } from "../../coding/derive.ts";
import { AnykError, at } from "../../errors.ts";
import { LIMITS } from "../../limits.ts";
import type { Content } from "../format/record.ts";
import { type Stripe, slicesOf, stripesOf } from "../format/stripes.ts";
import type { Answer } from "./answer.ts";

/** Bytes of one cell that belong in an answer. */
export interface Share {
  readonly code: Code;
  readonly stripe: Stripe;
  readonly cell: Cell;
  /** The bytes that are meant, and the whole blocks around them. */
  readonly range: ByteRange;
  readonly window: ByteRange;
  readonly answer: Answer;
  readonly answerAt: number;
}

/** A window of a cell to fetch, and everyone who waits for it. */
export interface Need extends Read {
  readonly stripe: Stripe;
  readonly window: ByteRange;
  readonly shares: readonly Share[];
}

/** Refuses a range that lies in more than `most` cells. */
export async function sharesOf(content: Content, range: ByteRange, answer: Answer, most: number) {
  const shares: Share[] = [];
  let answerAt = 0;
  for (const { stripe, range: inStripe } of stripesOf(content, range)) {
    const code = await loadCode(stripe.layout.code);
    for (const { window, parts } of slicesOf(stripe, cellBytesOf(code, stripe.size), inStripe)) {
      for (const { position, range } of parts) {
        shares.push({ code, stripe, cell: at(code.data, position), range, window, answer, answerAt });
        answerAt += range.end - range.start;
      }
    }
    if (shares.length > most) {
      const message = `the reads of a batch may touch ${LIMITS.batchCells} cells, and this one goes past that`;
      throw new AnykError("too-large", message);
    }
  }
  return shares;
}

export function needsOf(shares: readonly Share[]): Need[] {
  return grouped(shares, ({ stripe }) => nameOf(stripe)).flatMap((ofStripe) => {
    const ofCells = grouped(ofStripe, ({ cell }) => cell);
    // A consecutive code's reads decode from each other's cells, so all need the same window.
    if (at(ofStripe, 0).code.batch?.guarantee.kind === "consecutive") {
      const window = hullOf(ofStripe);
      return ofCells.map((ofCell) => needOf(ofCell, window));
    }
    return ofCells.flatMap(touching).map((neighbours) => needOf(neighbours, hullOf(neighbours)));
  });
}

export function grouped<Item>(items: readonly Item[], keyOf: (item: Item) => string | number): Item[][] {
  const groups = new Map<string | number, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key) ?? [];
    group.push(item);
    groups.set(key, group);
  }
  return [...groups.values()];
}

const nameOf = ({ write, index }: Stripe) => `${write}.${index}`;

function hullOf(shares: readonly Share[]): ByteRange {
  return {
    start: Math.min(...shares.map(({ window }) => window.start)),
    end: Math.max(...shares.map(({ window }) => window.end)),
  };
}

/** Splits the shares of a cell wherever there is a gap between their windows. */
function touching(shares: readonly Share[]): Share[][] {
  const runs: Share[][] = [];
  let end = -1;
  for (const share of shares.toSorted((a, b) => a.window.start - b.window.start)) {
    if (share.window.start > end) runs.push([]);
    runs.at(-1)?.push(share);
    end = Math.max(end, share.window.end);
  }
  return runs;
}

function needOf(shares: readonly Share[], window: ByteRange): Need {
  const { code, stripe, cell } = at(shares, 0);
  const slice = `${nameOf(stripe)} ${window.start}-${window.end}`;
  const whole = window.end - window.start === cellBytesOf(code, stripe.size);
  return { code, buckets: stripe.layout.placement, cell, slice, whole, stripe, window, shares };
}
