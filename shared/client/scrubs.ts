import { setTimeout as sleep } from "node:timers/promises";
import { escaped } from "../http/escaping.ts";
import type { Scrub } from "../http/schemas/schemas.ts";
import { jsonOf } from "./reply.ts";
import type { Transport } from "./transport.ts";

const FIRST_POLL_MS = 50;
const MAX_POLL_MS = 2000;

export async function askScrub(transport: Transport, method: string, id: string, signal?: AbortSignal) {
  return jsonOf<Scrub>(await transport.send({ method, path: `/scrubs/${escaped(id)}`, signal }));
}

export async function* watchScrub(transport: Transport, id: string, signal?: AbortSignal) {
  for (let pauseMs = FIRST_POLL_MS; ; pauseMs = Math.min(MAX_POLL_MS, 1.2 * pauseMs)) {
    const scrub = await askScrub(transport, "GET", id, signal);
    yield scrub;
    if (scrub.state !== "running") return;
    await sleep(pauseMs, undefined, { signal }).catch(() => signal?.throwIfAborted());
  }
}
