/** The states of a system, and the moves between them. */
import { at } from "../../../shared/errors.ts";
import { allows, begin, end, type History, newHistory } from "./history.ts";
import type { Round, System, Value, Voter, Wait } from "./program.ts";
import { Point, remember, Table } from "./tables.ts";

/** Every number is an id in a table. */
export interface State {
  readonly history: number;
  /** For each process. */
  readonly points: readonly number[];
  /** For each voter: itself, and then its answer in each process's round. */
  readonly columns: readonly (readonly number[])[];
}

export interface Move {
  readonly to: State;
  readonly process: number;
  readonly step: Round | Wait;
  /** The voter that was visited. */
  readonly voter?: number;
  /** Where the process got to, if the step ended. */
  readonly reached?: Point;
  readonly timedOut?: boolean;
}

const FINISHED = 0xffff_ffff;
const NO_ANSWER = 0;

export class Machine {
  readonly initial: State;
  readonly #system: System;
  readonly #points: Point[] = [];
  readonly #voters = new Table<Voter>();
  readonly #answers = new Table<unknown>();
  readonly #histories = new Table<History>();
  readonly #visits = new Map<number, readonly [voter: number, answer: number]>();
  readonly #endings = new Map<string, Point | null>();
  readonly #events = new Map<string, number>();
  readonly #readable = new Map<string, readonly Value[]>();

  constructor(system: System) {
    const { voters, processes, initial } = system;
    this.#system = system;
    this.#answers.id("no answer");
    this.initial = {
      history: this.#histories.id(newHistory(initial, processes.length)),
      points: processes.map((process) => new Point(this.#points, process).id),
      columns: voters.map((voter) => [this.#voters.id(voter), ...processes.map(() => NO_ANSWER)]),
    };
  }

  votersIn({ columns }: State): Voter[] {
    return columns.map((column) => this.#voters.get(at(column, 0)));
  }

  /** The same for states that differ only in the order of their voters, which no program can see. */
  keyOf({ history, points, columns }: State): string {
    const voters = columns.map((column) => column.join()).sort();
    return [history, points.join(), ...voters].join(";");
  }

  /** How the state breaks linearizability, if it does. */
  violationIn(state: State): string | undefined {
    const history = this.#histories.get(state.history);
    if (history.length === 0) return "no order of the requests explains their outcomes";
    const key = state.columns.map((column) => column[0]).join();
    const readable = remember(this.#readable, key, () => this.#system.readable(this.votersIn(state)));
    const wrong = readable.find((value) => !allows(history, value));
    return wrong === undefined
      ? undefined
      : `a read can now return ${wrong}, which no order of the requests allows`;
  }

  movesFrom(state: State): Move[] {
    const moves: Move[] = [];
    state.points.forEach((id, process) => {
      const point = this.#points[id];
      const step = point?.step;
      if (!step) return;
      if ("wait" in step)
        moves.push(this.#end({ to: this.#wait(state, step), process, step }, point.after(null)));
      else this.#addVisits(moves, state, process, point, step);
    });
    return moves;
  }

  #addVisits(moves: Move[], from: State, process: number, point: Point, step: Round): void {
    const history = point.isStart ? this.#begin(from.history, process) : from.history;
    from.columns.forEach((column, voter) => {
      if (column[process + 1] !== NO_ANSWER) return;
      const [after, answer] = this.#visit(point, step, at(column, 0));
      if (after === column[0] && answer === NO_ANSWER) return;
      const columns = from.columns.with(voter, column.with(0, after).with(process + 1, answer));
      const move = { to: { history, points: from.points, columns }, process, step, voter };
      const reached = this.#ending(move.to, process, point, step);
      if (reached) moves.push(this.#end(move, reached));
      const mayGoOn =
        step.mayFail || (!step.once && columns.some((other) => other[process + 1] === NO_ANSWER));
      if (!reached || mayGoOn) moves.push(move);
    });
    if (step.mayFail) {
      moves.push(this.#end({ to: { ...from, history }, process, step, timedOut: true }, point.after(null)));
    }
  }

  #visit(point: Point, round: Round, id: number) {
    return remember(this.#visits, point.id * 2 ** 20 + id, () => {
      const { voter, answer } = round.visit(this.#voters.get(id));
      return [
        voter ? this.#voters.id(voter) : id,
        answer === undefined ? NO_ANSWER : this.#answers.id(answer),
      ] as const;
    });
  }

  /** Where the process gets to if its round ends in this state; null if it cannot end yet. */
  #ending(state: State, process: number, point: Point, round: Round): Point | null {
    const ids = state.columns.map((column) => at(column, process + 1)).filter((id) => id !== NO_ANSWER);
    const answers = ids.map((id) => this.#answers.get(id));
    if (!round.isEnough(answers, this.votersIn(state))) return null;
    return remember(this.#endings, `${point.id};${ids}`, () => point.after(round.result(answers)));
  }

  #wait({ history, points, columns }: State, { wait, after }: Wait): State {
    const expires = (point?: Point) => point?.step && "expires" in point.step && point.step.expires;
    return {
      history,
      points: points.map((id) => (wait === "grace" && expires(this.#points[id]) ? FINISHED : id)),
      columns: columns.map((column) => [
        this.#voters.id(after(this.#voters.get(at(column, 0)))),
        ...points.map(() => NO_ANSWER),
      ]),
    };
  }

  #begin(history: number, process: number): number {
    return remember(this.#events, `${history};${process}`, () => {
      const requests = this.#system.processes.map(({ request }) => request);
      const orders = this.#histories.get(history);
      // A request that has begun is no longer idle in any order, and begins only once.
      const hasBegun = orders.some(([, states]) => states[process]);
      return requests[process] && !hasBegun ? this.#histories.id(begin(orders, process, requests)) : history;
    });
  }

  #end(move: Move, reached: Point): Move {
    const { to, process } = move;
    const { outcome } = reached;
    const history =
      outcome === undefined
        ? to.history
        : remember(this.#events, `${to.history};${process};${outcome}`, () =>
            this.#histories.id(end(this.#histories.get(to.history), process, outcome)),
          );
    const points = to.points.with(process, reached.step ? reached.id : FINISHED);
    const columns = to.columns.map((column) => column.with(process + 1, NO_ANSWER));
    return { ...move, to: { history, points, columns }, reached };
  }
}
