/** A read that spans a whole stripe is held against the stripe's checksum, as a GET is. */
import { at } from "../../errors.ts";
import { reread } from "../content/reread.ts";
import type { Core } from "../core.ts";
import { passesCrc } from "../format/stripes.ts";
import type { Share } from "./needs.ts";

/** Of each stripe that a read spans, the share at its start. `sharesOf` gives a read's shares of one stripe the same object. */
export function wholeStripesIn(shares: readonly Share[]): Set<Share> {
  const seen = new Map<Share["stripe"], { first: Share; sizeBytes: number }>();
  for (const share of shares) {
    const { first = share, sizeBytes = 0 } = seen.get(share.stripe) ?? {};
    seen.set(share.stripe, {
      first: share.answerAt < first.answerAt ? share : first,
      sizeBytes: sizeBytes + share.range.end - share.range.start,
    });
  }
  const whole = [...seen].filter(([{ size }, { sizeBytes }]) => sizeBytes === size);
  return new Set(whole.map(([, { first }]) => first));
}

/** Checks those whose read has all its bytes, and takes them out of `unchecked`. A wrong one is read again. */
export async function checkWholeStripes(
  core: Core,
  unchecked: Set<Share>,
  signal: AbortSignal,
): Promise<void> {
  const wrong = [...unchecked].filter((share) => {
    const { stripe, answer, answerAt } = share;
    if (!(answer.outcome instanceof Uint8Array)) return false;
    unchecked.delete(share);
    return !passesCrc(stripe, [answer.outcome.subarray(answerAt, answerAt + stripe.size)]);
  });
  for (const { answer, stripe } of wrong) answer.takeBack(stripe.size);
  for (const { code, stripe, answer, answerAt } of wrong) {
    core.onDamage(answer.read.key, true);
    const part = { stripe, range: { start: 0, end: stripe.size } };
    try {
      const { chunks } = await reread({ cluster: core.cluster, signal }, code, part, (chunks) =>
        passesCrc(stripe, chunks) ? [Buffer.concat(chunks)] : undefined,
      );
      answer.fill(at(chunks, 0), answerAt);
    } catch (error) {
      signal.throwIfAborted();
      answer.fail(error);
    }
  }
}
