/** Numbers for the parts of a state, so that a state is a short list of integers and each step is computed once. */
import { at } from "../../../shared/errors.ts";
import type { Outcome, Process, Step } from "./program.ts";

export class Table<Item> {
  readonly #ids = new Map<string, number>();
  readonly #items: Item[] = [];

  id(item: Item): number {
    return remember(this.#ids, JSON.stringify(item), () => this.#items.push(item) - 1);
  }

  get(id: number): Item {
    return at(this.#items, id);
  }
}

export function remember<Key, Item>(known: Map<Key, Item>, key: Key, compute: () => Item): Item {
  let item = known.get(key);
  if (item === undefined) {
    item = compute();
    known.set(key, item);
  }
  return item;
}

/** A point in a program, named by the results of the steps that led to it. */
export class Point {
  /** Undefined once the program has returned. */
  readonly step: Step | undefined;
  readonly outcome: Outcome;
  readonly isStart: boolean;
  readonly id: number;
  readonly #process: Process;
  readonly #results: readonly unknown[];
  readonly #points: Point[];
  readonly #next = new Map<string, Point>();

  /** Adds itself to `points`, where its id is its index. */
  constructor(points: Point[], process: Process, results: readonly unknown[] = []) {
    const program = process.start();
    const last = results.reduce<ReturnType<typeof program.next>>(
      (_, result) => program.next(result),
      program.next(),
    );
    this.step = last.done ? undefined : last.value;
    this.outcome = last.done ? last.value : undefined;
    this.isStart = results.length === 0;
    this.id = points.push(this) - 1;
    this.#process = process;
    this.#results = results;
    this.#points = points;
  }

  after(result: unknown): Point {
    const create = () => new Point(this.#points, this.#process, [...this.#results, result]);
    return remember(this.#next, JSON.stringify(result), create);
  }
}
