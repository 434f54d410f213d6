/** One run of a scenario. The seed decides all of it. */
// The virtual clock would run past a first import.
import "../../../shared/store/versions/list-versions.ts";
import "../../../shared/store/versions/restore.ts";
import "../../../shared/store/versions/rules.ts";
import { loadCode } from "../../../shared/codes/catalog.ts";
import { Logbook } from "./logbook.ts";
import { SCENARIOS, type Scenario } from "./scenarios.ts";
import { CODES, World } from "./world.ts";

/** What an outage may narrow a write to. */
const NARROWER_CODES = ["rs:3,2", "rs:4,2", "rs:5,3", "rs:6,4"];

await Promise.all([...Object.values(CODES).flat(), ...NARROWER_CODES].map(loadCode));

export interface Run {
  readonly scenario: Scenario;
  readonly seed: number;
  readonly trace?: boolean;
}

export interface Verdict extends Pick<Run, "scenario" | "seed"> {
  readonly violations: readonly string[];
  readonly events: Readonly<Record<string, number>>;
  readonly trace: readonly string[];
}

export async function simulate({ scenario, seed, trace = false }: Run): Promise<Verdict> {
  const world = new World(seed, trace);
  const logbook = new Logbook(world);
  await world.runtime.run(() => SCENARIOS[scenario]({ world, logbook }));
  logbook.checkHistories();
  return { scenario, seed, violations: world.violations, events: world.events, trace: world.trace };
}
