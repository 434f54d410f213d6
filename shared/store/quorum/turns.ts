/** Lets the operations of one process on one record take turns, where racing would only make each other fail. */
export class Turns<Operation> {
  readonly #waiting = new Map<string, Operation[]>();
  readonly #run: (name: string, operations: readonly Operation[], hasWaited: boolean) => Promise<void>;

  /** `run` gets all that have gathered since its last turn. It must not reject. */
  constructor(run: (name: string, operations: readonly Operation[], hasWaited: boolean) => Promise<void>) {
    this.#run = run;
  }

  isBusy(name: string): boolean {
    return this.#waiting.has(name);
  }

  add(name: string, operation: Operation): void {
    const waiting = this.#waiting.get(name);
    if (waiting) waiting.push(operation);
    else void this.#drain(name, operation);
  }

  async #drain(name: string, first: Operation): Promise<void> {
    const waiting: Operation[] = [];
    this.#waiting.set(name, waiting);
    await this.#run(name, [first], false);
    while (waiting.length > 0) await this.#run(name, waiting.splice(0), true);
    this.#waiting.delete(name);
  }
}
