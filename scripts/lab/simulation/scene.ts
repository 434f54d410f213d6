import type { Store } from "../../../shared/store/store.ts";
import type { Logbook } from "./logbook.ts";
import type { World } from "./world.ts";

export interface Scene {
  readonly world: World;
  readonly logbook: Logbook;
}

export type Request = (store: Store) => Promise<unknown>;

/** It may `offer` a request that is safe to send again, to any machine, once the task has ended or died. */
export type Task = (
  scene: Scene,
  store: Store,
  key: string,
  offer: (again: Request) => void,
) => Promise<unknown>;
