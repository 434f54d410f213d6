/** Every kind of run, by name. All but `storms` are short scripts, in which a seed picks among a few variants. */
import * as layouts from "./scenarios/layouts.ts";
import * as losses from "./scenarios/losses.ts";
import * as scrubs from "./scenarios/scrubs.ts";
import * as swaps from "./scenarios/swaps.ts";
import * as sweeps from "./scenarios/sweeps.ts";
import type { Scene } from "./scene.ts";
import { storms } from "./storms.ts";

export const SCENARIOS = { storms, ...swaps, ...sweeps, ...losses, ...scrubs, ...layouts } satisfies Record<
  string,
  (scene: Scene) => Promise<void>
>;

export type Scenario = keyof typeof SCENARIOS;
