/** What the routes for scoped keys share. */
import { requireScopedKeys } from "../access/scoped-keys.ts";
import type { Key } from "../http/schemas/schemas.ts";
import type { KeyEntry } from "../store/format/key-list.ts";
import type { Services } from "./route.ts";

export const keysOf = ({ keys }: Services) => requireScopedKeys(keys, "invalid-request");

export function keyOf({ id, prefix, kind, name, createdMs, expiresMs }: KeyEntry): Key {
  const expires = expiresMs === undefined ? undefined : new Date(expiresMs).toISOString();
  return { id, prefix, kind, name, created: new Date(createdMs).toISOString(), expires };
}
