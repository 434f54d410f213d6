/** How a file differs from an object. Its size, time and executable bit decide without a read wherever they can. */
import { createHash } from "node:crypto";
import type { ListedObject } from "../../../shared/client/client.ts";
import { pieces } from "../../../shared/client/parts.ts";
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
  return withFile(file, async ({ chunks }) => {
    const whole = createHash("md5");
    let parts = 0;
    for await (const { bytes } of pieces(chunks, object.size)) {
      signal.throwIfAborted();
      whole.update(isInParts ? createHash("md5").update(bytes).digest() : bytes);
      parts++;
    }
    return whole.digest("hex") + (isInParts ? `-${parts}` : "") === object.etag;
  });
}
