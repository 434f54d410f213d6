/** `cp`, `mv` and `sync` tell a key from a path by the `anyk:` before it. */
import { AnykError } from "../../shared/errors.ts";

const STORE = "anyk:";

/** Undefined for a path. */
export function keyIn(location: string): string | undefined {
  if (location === "") throw new AnykError("invalid-request", "a source or target is empty");
  const [scheme] = /^(?:anyk|s3):\/\//i.exec(location) ?? [];
  if (scheme) {
    const meant = STORE + location.slice(scheme.length);
    throw new AnykError("invalid-request", `write ${JSON.stringify(meant)} for ${JSON.stringify(location)}`);
  }
  return location.startsWith(STORE) ? location.slice(STORE.length) : undefined;
}

export const noKeyGiven = (example: string) =>
  new AnykError("invalid-request", `write ${STORE} before the side that is in the store, as in ${example}`);
