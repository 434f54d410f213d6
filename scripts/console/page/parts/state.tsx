/** Every state that the console shows has a word and a shape as well as a colour. */
import type { ComponentChildren } from "preact";
import { Icon, type IconName } from "./icon.tsx";

type Tone = "good" | "warn" | "bad" | "busy" | "quiet";

const LOOKS = {
  ok: ["good", "check"],
  degraded: ["warn", "alert"],
  unavailable: ["bad", "cross"],

  up: ["good", "check"],
  down: ["bad", "cross"],
  "read-only": ["bad", "alert"],
  blank: ["bad", "dash"],
  refilling: ["busy", "cycle"],
  foreign: ["bad", "alert"],

  healthy: ["good", "check"],
  missing: ["bad", "cross"],
  corrupt: ["bad", "alert"],
  unreadable: ["bad", "alert"],
  wrong: ["bad", "alert"],
  stale: ["warn", "alert"],
  unreachable: ["warn", "question"],

  confirmed: ["busy", "check"],
  won: ["good", "check"],
  unused: ["quiet", "dash"],
  cancelled: ["quiet", "dash"],
  avoided: ["warn", "question"],
  failed: ["bad", "cross"],

  waiting: ["quiet", "dash"],
  running: ["busy", "cycle"],
  stalled: ["warn", "question"],
  done: ["good", "check"],
  repaired: ["good", "check"],
  repairable: ["warn", "alert"],
  unrepairable: ["bad", "cross"],
  kept: ["quiet", "dash"],
} as const satisfies Record<string, readonly [Tone, IconName]>;

export type State = keyof typeof LOOKS;

export const toneOf = (state: State): Tone => LOOKS[state][0];

export const StateIcon = ({ state }: { state: State }) => <Icon name={LOOKS[state][1]} />;

export function Badge({ state, children }: { state: State; children?: ComponentChildren }) {
  return (
    <span class={`badge ${toneOf(state)}`}>
      <StateIcon state={state} />
      {children ?? state}
    </span>
  );
}
