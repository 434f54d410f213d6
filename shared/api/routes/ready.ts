import { AnykError } from "../../errors.ts";
import { type ApiResponse, json } from "../../http/message.ts";
import type { Store } from "../../store/store.ts";
import type { Context, Operation } from "../route.ts";

/** Anybody may ask, so this bounds the requests that the buckets get for it. */
const FRESH_MS = 2000;
/** Any key will do, whether or not it exists. */
const KEY = "anyk-ready";

const latest = new WeakMap<Store, { readonly askedMs: number; readonly isReady: Promise<boolean> }>();

export const operation: Operation = {
  id: "getReady",
  summary: "Whether this server can read records, for a health check that has no credentials",
  responses: { 200: { description: "It can", content: "application/json" } },
};

/** It reads as any request does, so unlike /health it waits for no bucket beyond a quorum. */
export async function handle({ store }: Context): Promise<ApiResponse> {
  let check = latest.get(store);
  if (!check || performance.now() - check.askedMs > FRESH_MS) {
    const isReady = store.head(KEY).then(
      () => true,
      (error: unknown) => error instanceof AnykError && error.code === "no-such-key",
    );
    check = { askedMs: performance.now(), isReady };
    latest.set(store, check);
  }
  if (await check.isReady) return json({ ready: true });
  throw new AnykError("unavailable", "this server cannot read the store's records");
}
