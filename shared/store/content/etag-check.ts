import { createHash, type Hash } from "node:crypto";
import type { Content } from "../format/record.ts";
import type { Stripe } from "../format/stripes.ts";

/** Holds the stripes of an object against its ETag. It stands in where a record has no checksums of stripes. */
export class EtagCheck {
  readonly #expected: string;
  /** Of the parts' digests, for an object that came in parts. */
  readonly #ofParts: Hash | undefined;
  #current: Hash | undefined;

  private constructor(etag: string) {
    const [digest = "", parts] = etag.split("-");
    this.#expected = digest;
    this.#ofParts = parts === undefined ? undefined : createHash("md5");
  }

  /**
   * Undefined if the stripes have their own checksums, or if the ETag is of parts whose ends are not known:
   * one was empty, or a recode has joined them.
   */
  static of({ etag, extents }: Content & { readonly etag: string }): EtagCheck | undefined {
    if (extents.every(({ crcs }) => crcs !== undefined)) return undefined;
    const [, parts] = etag.split("-");
    const starts = extents.filter(({ firstStripe }) => firstStripe === 0).length;
    return parts === undefined || Number(parts) === starts ? new EtagCheck(etag) : undefined;
  }

  /** Takes the next stripe's bytes. */
  add(stripe: Stripe, chunks: readonly Uint8Array[]): void {
    this.#current = this.#extended(this.#current, this.#ofParts, stripe, chunks);
  }

  /** Whether the ETag holds if this stripe is the last. It changes nothing, so several can be tried. */
  endsWith(stripe: Stripe, chunks: readonly Uint8Array[]): boolean {
    const ofParts = this.#ofParts?.copy();
    const last = this.#extended(this.#current?.copy(), ofParts, stripe, chunks);
    return (ofParts?.update(last.digest()) ?? last).digest("hex") === this.#expected;
  }

  #extended(md5: Hash | undefined, ofParts: Hash | undefined, stripe: Stripe, chunks: readonly Uint8Array[]) {
    const startsPart = ofParts !== undefined && stripe.index === 0;
    if (md5 && startsPart) ofParts.update(md5.digest());
    const next = md5 && !startsPart ? md5 : createHash("md5");
    for (const chunk of chunks) next.update(chunk);
    return next;
  }
}

/**
 * No range can be held against an ETag, so whoever joins ranges has to do it. If the object came in parts, that takes
 * their size. Undefined unless the ETag is its only check, and all parts but a shorter last one are alike.
 */
export function partSizeToCheck(record: Content & { readonly etag: string; readonly size: number }) {
  if (!record.etag.includes("-") || !EtagCheck.of(record)) return undefined;
  const sizes: number[] = [];
  for (const { firstStripe, size } of record.extents)
    sizes.push(size + (firstStripe > 0 ? (sizes.pop() ?? 0) : 0));
  const [partSize = 0] = sizes;
  const areAlike = sizes.every((size, i) => size === Math.min(partSize, record.size - i * partSize));
  return areAlike ? partSize : undefined;
}
