/** The record of a store's scoped keys. It holds no secret. docs/format.md describes it. */
import { createHmac, timingSafeEqual } from "node:crypto";
import type { Scope } from "../scope.ts";
import { SETTINGS } from "./names.ts";

export const KEY_LIST = `${SETTINGS}keys`;
/** The markers' counter that follows the list's number. */
export const KEY_LIST_COUNTER = "keyList";

export interface KeyEntry extends Scope {
  readonly id: string;
  readonly name?: string;
  readonly createdMs: number;
  readonly expiresMs?: number;
}

export interface KeyList {
  /** Grows with each change, so that an old list shows as one. */
  readonly number: number;
  readonly keys: readonly KeyEntry[];
}

export interface SignedKeyList extends KeyList {
  readonly mac: string;
}

const derived = (master: Uint8Array, ...purpose: unknown[]) =>
  createHmac("sha256", master).update(JSON.stringify(purpose)).digest("hex");

export const secretOfKey = (master: Uint8Array, id: string) => derived(master, "secret", id).slice(0, 40);

export const signKeyList = (master: Uint8Array, { number, keys }: KeyList): SignedKeyList => ({
  number,
  keys,
  mac: derived(master, "list", number, keys),
});

export function isSignedBy(master: Uint8Array, stored: unknown): stored is SignedKeyList {
  const list: SignedKeyList = Object(stored);
  return isSameSecret(String(list.mac), signKeyList(master, list).mac);
}

/** Takes as long wherever the two differ. */
export function isSameSecret(offered: string, expected: string): boolean {
  const [a, b] = [Buffer.from(offered), Buffer.from(expected)];
  return a.length === b.length && timingSafeEqual(a, b);
}
