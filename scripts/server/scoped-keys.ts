import type { Decision } from "../../shared/access/permit.ts";
import { ScopedKeys } from "../../shared/access/scoped-keys.ts";
import type { Store } from "../../shared/store/store.ts";

/** A server has scoped keys if it has a token. `log` gets a line for each write and each refusal. */
export function scopedKeysOf(
  store: Store,
  token: string | undefined,
  log: (line: string) => void,
): ScopedKeys | undefined {
  if (!token) return undefined;
  return new ScopedKeys(store.core, {
    masterToken: async () => token,
    onDecision: (decision) => log(lineOf(decision)),
  });
}

function lineOf({ keyId, request, name, refusal }: Decision): string {
  const what = name === undefined ? request : `${request} on ${JSON.stringify(name)}`;
  return refusal ? `key ${keyId} refused ${what}: it ${refusal}` : `key ${keyId} allowed ${what}`;
}
