/** The servers of one store, in the order in which to ask them. */
import { AnykError } from "../errors.ts";
import type { ClientOptions } from "./options.ts";
import { Server } from "./server.ts";

/** How long an order is kept, and so how soon a client returns to a server that has recovered. */
const ORDER_MS = 60_000;

export class Servers {
  readonly all: readonly Server[];
  readonly #probeMs: number;
  #order: readonly Server[];
  #orderedMs = Number.NEGATIVE_INFINITY;
  #ordering: Promise<void> | undefined;

  constructor(options: ClientOptions) {
    const urls = [options.url].flat().flatMap((text) => String(text).split(","));
    if (urls.length === 0) throw new AnykError("invalid-config", "the list of servers is empty");
    this.all = urls.map((url) => new Server(url.trim(), options));
    this.#order = this.all;
    this.#probeMs = options.probeMs ?? 3000;
  }

  /** The nearest that is ready comes first, and those that have failed last. */
  async inOrder(): Promise<readonly Server[]> {
    if (this.all.length > 1 && performance.now() - this.#orderedMs > ORDER_MS) {
      this.#ordering ??= this.#reorder();
      await this.#ordering;
    }
    return this.#order;
  }

  demote(server: Server): void {
    this.#order = [...this.#order.filter((other) => other !== server), server];
  }

  /**
   * A lost region may swallow a request without a word, while a slow request must be given its time. So this calls
   * `onLost` once the server fails a probe that another passes. It returns what ends the watch.
   */
  watch(server: Server, onLost: () => void): () => void {
    const others = this.all.filter((other) => other !== server);
    if (others.length === 0) return () => {};
    const ended = new AbortController();
    const timer = setInterval(async () => {
      const found = await Promise.all([[server], others].map((some) => this.#firstReady(some, ended.signal)));
      if (!found[0] && found[1] && !ended.signal.aborted) onLost();
    }, this.#probeMs);
    return () => {
      clearInterval(timer);
      ended.abort();
    };
  }

  async #reorder(): Promise<void> {
    const nearest = await this.#firstReady(this.all);
    if (nearest) this.#order = [nearest, ...this.#order.filter((other) => other !== nearest)];
    this.#orderedMs = performance.now();
    this.#ordering = undefined;
  }

  async #firstReady(servers: readonly Server[], stop?: AbortSignal): Promise<Server | undefined> {
    const over = new AbortController();
    const timer = setTimeout(() => over.abort(), this.#probeMs);
    const signal = AbortSignal.any([over.signal, ...(stop ? [stop] : [])]);
    const probes = servers.map(async (server) =>
      (await server.isReady(signal)) ? server : Promise.reject(),
    );
    const first = await Promise.any(probes).catch(() => undefined);
    clearTimeout(timer);
    over.abort();
    return first;
  }
}
