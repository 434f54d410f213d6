/** What one request may do with a scoped key, and the log of what was decided. */
import { AnykError } from "../errors.ts";
import type { KeyEntry } from "../store/format/key-list.ts";
import { type Action, type Permit, refusalOf } from "../store/scope.ts";

/** A write that was allowed, before it is made, or anything that was refused. */
export interface Decision {
  readonly keyId: string;
  /** The method and path. A query may hold a signature, so it is left out. */
  readonly request: string;
  /** The object's key, or the prefix. */
  readonly name?: string;
  readonly refusal?: string;
}

/** Whether a key still holds. It is asked at each step, so that a long upload cannot outlast its key. */
interface Validity {
  whyEnded(): string | undefined;
  /** Sees to it that `whyEnded` goes by a recent list. */
  renew(): Promise<void>;
}

export class KeyPermit implements Permit {
  readonly keyId: string;
  readonly prefix: string;
  readonly #key: KeyEntry;
  readonly #validity: Validity;
  readonly #log: (decision: Pick<Decision, "name" | "refusal">) => void;
  readonly #logged = new Set<string>();

  constructor(
    key: KeyEntry,
    validity: Validity,
    log: (decision: Pick<Decision, "name" | "refusal">) => void,
  ) {
    this.keyId = key.id;
    this.prefix = key.prefix;
    this.#key = key;
    this.#validity = validity;
    this.#log = log;
  }

  allows(action: Action, name?: string): boolean {
    return refusalOf(this.#key, action, name) === undefined;
  }

  renew(): Promise<void> {
    return this.#validity.renew();
  }

  require(action: Action, name?: string): void {
    const refusal = this.#validity.whyEnded() ?? refusalOf(this.#key, action, name);
    const isWrite = name !== undefined && (action === "append" || action === "destroy");
    const line = JSON.stringify([name, refusal]);
    if ((refusal || isWrite) && !this.#logged.has(line)) {
      this.#logged.add(line);
      this.#log({ name, refusal });
    }
    if (refusal) throw new AnykError("forbidden", `the key ${this.keyId} ${refusal}`);
  }
}

/** Those of a request whose sender is not yet known. */
export const NO_PERMIT: Permit = {
  prefix: "",
  allows: () => false,
  require() {
    throw new AnykError("forbidden", "the request has no credentials");
  },
};
