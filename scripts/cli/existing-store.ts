import type { Config } from "../../shared/store/config.ts";
import { openStore } from "../../shared/store/open.ts";
import type { Store } from "../../shared/store/store.ts";

/** As `openStore`, but it never founds one: a config whose every bucket is mistyped must change nothing. */
export function openExisting(config: Config): Promise<Store> {
  return openStore(config, { expected: { toStartAfresh: "run anyk serve" } });
}
