/** Puts any text into a path or query. */
import { AnykError } from "../errors.ts";
import { LIMITS } from "../limits.ts";

/** Escapes all but RFC 3986's unreserved characters, which is also what a signature expects. */
export function escaped(text: string): string {
  if (/\p{Surrogate}/u.test(text)) {
    throw new AnykError(
      "invalid-key",
      `${JSON.stringify(text)} has a lone surrogate, which UTF-8 cannot hold`,
    );
  }
  return encodeURIComponent(text).replace(
    /[!'()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

/** A key's slashes stay readable, unless a proxy might tidy them away, as in `a//b` or `a/../b`. */
export function keyPath(route: string, key: string): string {
  if (typeof key !== "string") throw new AnykError("invalid-key", "the key must be a string");
  const sizeBytes = Buffer.byteLength(key);
  if (sizeBytes === 0 || sizeBytes > LIMITS.keyBytes) {
    throw new AnykError(
      "invalid-key",
      `a key has 1 to ${LIMITS.keyBytes} bytes, and this one has ${sizeBytes}`,
    );
  }
  const segments = key.split("/").map(escaped);
  const fragile = segments.some((segment) => /^\.{0,2}$/.test(segment));
  return `${route}/${fragile ? segments.join("%2F").replaceAll(".", "%2E") : segments.join("/")}`;
}
