/** A store's scoped keys: making them, ending them, and knowing them again. docs/security.md describes them. */
import { AnykError } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import type { Runtime } from "../runtime.ts";
import type { Core } from "../store/core.ts";
import { isSameSecret, type KeyEntry, secretOfKey } from "../store/format/key-list.ts";
import type { Permit, Scope } from "../store/scope.ts";
import { checkKey } from "../store/validation.ts";
import { type Decision, KeyPermit } from "./permit.ts";
import { RecentList } from "./recent-list.ts";
import { StoredList } from "./stored-list.ts";
import { type KeyPair, keyIdOf } from "./token.ts";

export interface ScopedKeysOptions {
  /** What every secret is derived from: ANYK_TOKEN. */
  masterToken(): Promise<string>;
  onDecision(decision: Decision): void;
  /** The process is frozen between requests, so it sets no timers. */
  readonly sandboxed?: boolean;
}

export interface NewKey extends Scope {
  readonly name?: string;
  readonly lifeMs?: number;
}

export class ScopedKeys {
  readonly log: ScopedKeysOptions["onDecision"];
  readonly #runtime: Runtime;
  readonly #stored: StoredList;
  readonly #recent: RecentList;

  constructor(core: Core, { masterToken, onDecision, sandboxed }: ScopedKeysOptions) {
    this.log = onDecision;
    this.#runtime = core.cluster.runtime;
    this.#stored = new StoredList(core, masterToken);
    this.#recent = new RecentList(() => this.#stored.read(), this.#runtime, !sandboxed);
  }

  async create({ prefix, kind, name, lifeMs }: NewKey): Promise<KeyEntry & KeyPair> {
    if (prefix !== "") checkKey(prefix);
    const id = keyIdOf(this.#runtime.uniqueId());
    const createdMs = Math.floor(this.#runtime.nowMs());
    const key = { id, prefix, kind, name, createdMs, expiresMs: lifeMs && createdMs + lifeMs };
    await this.#stored.change((keys) => {
      if (keys.length < LIMITS.scopedKeys) return [...keys, key];
      throw new AnykError("invalid-request", `a store has at most ${LIMITS.scopedKeys} keys; remove some`);
    });
    return { ...key, secret: (await this.secrets())(id) };
  }

  /** Oldest first, with those that have expired. */
  async list(): Promise<readonly KeyEntry[]> {
    return (await this.#stored.read()).keys;
  }

  async remove(id: string): Promise<void> {
    const before = await this.#stored.change((keys) => keys.filter((key) => key.id !== id));
    await this.#afterRemoval();
    if (before.some((key) => key.id === id)) return;
    throw new AnykError("no-such-key", `there is no key ${JSON.stringify(id.slice(0, 64))}`);
  }

  async removeAll(): Promise<void> {
    await this.#stored.clear();
    await this.#afterRemoval();
  }

  /** Gives the secret that a key has, or would have. Whether there is such a key is for `permit` to say. */
  async secrets(): Promise<(id: string) => string> {
    const master = await this.#stored.master();
    return (id) => secretOfKey(master, id);
  }

  async permitFor({ id, secret }: KeyPair, request: string): Promise<Permit> {
    if (isSameSecret(secret, (await this.secrets())(id))) return this.permit(id, request);
    throw this.#unauthorized(id, request, "has another secret, or is not of this store and its ANYK_TOKEN");
  }

  /** For a request that has shown the key's secret, or a link that the key made. */
  async permit(id: string, request: string): Promise<Permit> {
    const find = () =>
      this.#recent.find(id).catch((error: unknown) => {
        this.log({ keyId: id, request, refusal: "cannot be checked" });
        throw error;
      });
    const key = await find();
    const whyEnded = () => {
      if (!key || this.#recent.hasLost(id)) return "has been removed";
      const { expiresMs = Number.POSITIVE_INFINITY } = key;
      return this.#runtime.nowMs() < expiresMs
        ? undefined
        : `expired at ${new Date(expiresMs).toISOString()}`;
    };
    const refusal = whyEnded();
    if (!key || refusal) throw this.#unauthorized(id, request, refusal);
    const validity = { whyEnded, renew: async () => void (await find()) };
    return new KeyPermit(key, validity, (decision) => this.log({ keyId: id, request, ...decision }));
  }

  /** Until no read of the list is under way. */
  settle(): Promise<void> {
    return this.#recent.settle();
  }

  close(): Promise<void> {
    return this.#recent.close();
  }

  async #afterRemoval(): Promise<void> {
    // A rival change that lost has signed a list of the same number, with the key still in it. This outdates that.
    await this.#stored.change((keys) => keys);
    await this.#recent.refresh();
  }

  #unauthorized(keyId: string, request: string, refusal: string | undefined): AnykError {
    this.log({ keyId, request, refusal });
    return new AnykError("unauthorized", `the key ${keyId} ${refusal}`);
  }
}

export function requireScopedKeys(
  keys: ScopedKeys | undefined,
  code: "unauthorized" | "invalid-request",
): ScopedKeys {
  if (keys) return keys;
  const remedy = "set ANYK_TOKEN, from which their secrets are derived; on AWS, deploy with scopedKeys";
  throw new AnykError(code, `there are no scoped keys here: ${remedy}`);
}
