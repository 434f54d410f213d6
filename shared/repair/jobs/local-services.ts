import type { Config } from "../../store/config.ts";
import { type Overrides, openStore } from "../../store/open.ts";
import type { Store } from "../../store/store.ts";
import { LocalJobs } from "./local-jobs.ts";

export interface LocalServices {
  readonly store: Store;
  readonly jobs: LocalJobs;
  close(): Promise<void>;
}

/** A store whose repairs and scrubs run in this process. `warn` hears of what they cannot put right. */
export async function openLocalServices(
  config: Config,
  warn: (message: string) => void,
  overrides?: Overrides,
): Promise<LocalServices> {
  const store = await openStore(config, {
    onDamage: (key, rotten) => jobs.repair(key, rotten),
    ...overrides,
  });
  const jobs: LocalJobs = new LocalJobs(store.core, warn);
  return {
    store,
    jobs,
    async close() {
      await jobs.close();
      store.close();
    },
  };
}
