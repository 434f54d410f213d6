/** Visits every state of a system, breadth first, so that a counterexample is a shortest one. */
import { at } from "../../../shared/errors.ts";
import { Machine, type Move, type State } from "./machine.ts";
import type { System, Voter } from "./program.ts";

export interface Exploration {
  readonly states: number;
  /** The clients that got a definite outcome in no run. A model in which one is stuck says nothing about it. */
  readonly stuck: readonly string[];
  readonly counterexample?: readonly string[];
}

export function explore(system: System): Exploration {
  const machine = new Machine(system);
  const stuck = new Set(system.processes.filter(({ request }) => request));
  /** For each state, the key of the one from which it was first reached. */
  const parents = new Map([[machine.keyOf(machine.initial), ""]]);

  for (let level = [machine.initial]; level.length > 0; ) {
    const next: State[] = [];
    for (const from of level) {
      const parent = machine.keyOf(from);
      for (const { to, process, reached } of machine.movesFrom(from)) {
        if (reached?.outcome) stuck.delete(at(system.processes, process));
        const key = machine.keyOf(to);
        if (parents.has(key)) continue;
        parents.set(key, parent);
        next.push(to);
        const violation = machine.violationIn(to);
        if (!violation) continue;
        const path = [];
        for (let step: string | undefined = key; step; step = parents.get(step)) path.unshift(step);
        return {
          states: parents.size,
          stuck: [],
          counterexample: [...replay(system, machine, path), violation],
        };
      }
    }
    level = next;
  }
  return { states: parents.size, stuck: [...stuck].map(({ name }) => name) };
}

function replay(system: System, machine: Machine, path: readonly string[]): string[] {
  let state = machine.initial;
  const start = machine.votersIn(state).map((voter, index) => `${nameOf(index)} holds ${describe(voter)}`);
  const steps = path.slice(1).map((key) => {
    const move = at(
      machine.movesFrom(state).filter(({ to }) => machine.keyOf(to) === key),
      0,
    );
    state = move.to;
    return `${at(system.processes, move.process).name}: ${tell(move, machine.votersIn(state))}`;
  });
  return [...start, ...steps];
}

const nameOf = (voter: number) => "ABCDE".charAt(voter);

function tell({ step, voter, reached, timedOut }: Move, voters: readonly Voter[]): string {
  const where = voter === undefined ? "" : ` at ${nameOf(voter)} [${describe(at(voters, voter))}]`;
  const outcome = reached?.outcome ? ` => ${reached.outcome}` : "";
  return `${step.name}${timedOut ? " times out" : where}${outcome}`;
}

function describe({ copy, state, floor, side, layout }: Voter): string {
  const { plain, promised, accepted } = copy ?? {};
  const parts = [
    !copy && "no copy",
    plain?.version && `${plain.version}=${plain.value}`,
    promised && `promised ${promised}`,
    accepted?.ballot && `accepted ${accepted.version}=${accepted.value} in ${accepted.ballot}`,
    state !== "member" && "wiped",
    floor > 0 && `floor ${floor}`,
    side !== "both" && `${side} voter`,
    layout > 0 && `layout ${layout}`,
  ];
  return parts.filter(Boolean).join(", ");
}
