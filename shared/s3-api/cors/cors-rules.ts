/** Each bucket's CORS rules, which stand in the store's settings. */
import type { Runtime } from "../../runtime.ts";
import { corsName } from "../../store/format/names.ts";
import type { Store } from "../../store/store.ts";
import { Recent } from "../recent.ts";

/** As it is stored. */
export interface CorsRule {
  readonly id?: string;
  readonly origins: readonly string[];
  readonly methods: readonly string[];
  readonly headers: readonly string[];
  readonly exposed: readonly string[];
  readonly maxAgeSeconds?: number;
}

/** For so long a browser may be answered by rules that another process has replaced. */
const RECENT_MS = 10_000;

export class CorsRules {
  readonly #store: Store;
  readonly #recent: Recent<readonly CorsRule[]>;

  constructor(store: Store, runtime: Runtime) {
    this.#store = store;
    this.#recent = new Recent(runtime, RECENT_MS);
  }

  async recent(bucket: string, signal: AbortSignal): Promise<readonly CorsRule[]> {
    return this.#recent.get(bucket) ?? this.read(bucket, signal);
  }

  async read(bucket: string, signal: AbortSignal): Promise<readonly CorsRule[]> {
    const learn = this.#recent.ask(bucket);
    const stored = await this.#store.core.settings.read(corsName(bucket), { signal });
    const { rules = [] } = (stored?.value ?? {}) as { rules?: CorsRule[] };
    learn(rules);
    return rules;
  }

  async replace(bucket: string, rules: readonly CorsRule[], signal: AbortSignal): Promise<void> {
    if (rules.length === 0 && (await this.read(bucket, signal)).length === 0) return;
    const { cluster, settings } = this.#store.core;
    await cluster.requireFormat2("a CORS rule");
    await settings
      .swap(corsName(bucket), () => (rules.length > 0 ? { rules } : null), { signal })
      .finally(() => this.#recent.forget(bucket));
  }
}
