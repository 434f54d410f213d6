/** A function's scoped keys. ANYK_TOKEN_SECRET names the secret that they are derived from. */
import { ScopedKeys } from "../shared/access/scoped-keys.ts";
import type { Store } from "../shared/store/store.ts";
import { log } from "./telemetry.ts";

export function scopedKeysOf({ core }: Store): ScopedKeys | undefined {
  const id = process.env.ANYK_TOKEN_SECRET;
  if (!id) return undefined;
  return new ScopedKeys(core, {
    masterToken: async () => (await import("./secrets.ts")).secretText(id),
    onDecision: ({ name, ...decision }) =>
      log.info(decision.refusal ? "key refused" : "key allowed", { ...decision, on: name }),
    sandboxed: true,
  });
}
