/** What a scoped key may do. `refusalOf` decides it, for both fronts and for the store itself. */

/**
 * - `see`: learn that a folder exists, and what it keeps. The folder may hold the prefix or lie under it.
 * - `read`: objects, their versions, and listings.
 * - `append`: any write that leaves every stored byte as it is.
 * - `destroy`: any other change under the prefix.
 * - `manage`: whatever concerns the whole store or its buckets. No scoped key may.
 */
export type Action = "see" | "read" | "append" | "destroy" | "manage";

export type KeyKind = "read-write" | "append-only" | "read-only";

export interface Scope {
  readonly prefix: string;
  readonly kind: KeyKind;
}

const ACTIONS_OF: Readonly<Record<KeyKind, readonly Action[]>> = {
  "read-only": ["see", "read"],
  "append-only": ["see", "read", "append"],
  "read-write": ["see", "read", "append", "destroy"],
};

/** Why not, if not. `name` is an object's key, or stands for all keys that start with it. Without it, for any. */
export function refusalOf({ prefix, kind }: Scope, action: Action, name = prefix): string | undefined {
  if (action === "manage") return "is scoped, and this concerns the whole store";
  if (!ACTIONS_OF[kind].includes(action))
    return kind === "read-only" ? "is read-only" : "is append-only, and this could destroy what is stored";
  if (name.startsWith(prefix) || (action === "see" && prefix.startsWith(name))) return undefined;
  return `reaches only what starts with ${JSON.stringify(prefix)}`;
}

/** One request's right to the store. */
export interface Permit {
  /** Of the scoped key that it came with. */
  readonly keyId?: string;
  readonly prefix: string;
  allows(action: Action, name?: string): boolean;
  /** Throws unless it is allowed. */
  require(action: Action, name?: string): void;
  /** Before a commit, which may come hours after the request: lets `require` know whether the key has ended. */
  renew?(): Promise<void>;
}

/** Whoever has the master credentials, or the buckets themselves. */
export const FULL_PERMIT: Permit = { prefix: "", allows: () => true, require() {} };
