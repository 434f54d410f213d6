/** How a file differs from an object. Its size, time and executable bit decide without a read wherever they can. */

import { createHash } from "node:crypto";
import type { ListedObject } from "../../../shared/client/client.ts";
import { PART_BYTES, pieces } from "../../../shared/client/parts.ts";
import { LIMITS } from "../../../shared/limits.ts";
import { attributesOf, HAS_MODES, hasTime, isExecutable } from "../files/attributes.ts";
import { withFile } from "../files/read.ts";
import type { LocalFile } from "../files/walk.ts";

/** `modeIfNone` is what an object that has no mode is taken to have; without it, any mode agrees. */
export function looksTheSame({ stats }: LocalFile, object: ListedObject, modeIfNone?: number): boolean {
  const attributes = attributesOf(object);
  const mode = HAS_MODES ? (attributes.mode ?? modeIfNone) : undefined;
  const modesAgree = mode === undefined || isExecutable(mode) === isExecutable(stats.mode);
  return stats.size === object.size && hasTime(stats, attributes) && modesAgree;
}

/** An object that another client cut into other parts has another ETag, and counts as different. */
export async function hasTheSameBytes(file: LocalFile, object: ListedObject, signal: AbortSignal) {
  if (file.stats.size !== object.size) return false;
  const isInParts = object.etag.includes("-");
  // Through Lambda, a large file goes in parts of many pieces, and a part's ETag is made of its pieces'.
  const partBytes = LIMITS.pieces * PART_BYTES;
  const isInPieces =
    object.size > partBytes && object.etag.endsWith(`-${Math.ceil(object.size / partBytes)}`);
  return withFile(file, async ({ chunks }) => {
    const whole = createHash("md5");
    let ofPieces = createHash("md5");
    let parts = 0;
    for await (const { part: n, bytes, last } of pieces(chunks, object.size, isInPieces)) {
      signal.throwIfAborted();
      let next = isInParts ? createHash("md5").update(bytes).digest() : bytes;
      if (isInPieces) {
        ofPieces.update(next);
        if (n % LIMITS.pieces !== 0 && !last) continue;
        [next, ofPieces] = [ofPieces.digest(), createHash("md5")];
      }
      whole.update(next);
      parts++;
    }
    return whole.digest("hex") + (isInParts ? `-${parts}` : "") === object.etag;
  });
}
