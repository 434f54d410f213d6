import { allCells, type Cell, cellsOfColumn, columnOf } from "../coding/code.ts";
import { at } from "../errors.ts";
import { cover } from "./cover.ts";
import { fastestColumns } from "./plan/openings.ts";
import type { Situation } from "./plan/situation.ts";
import { cellsOfRun } from "./runs.ts";
import type { Run } from "./source.ts";

/** How a request is doing. A read counts only on those that are `due`, but takes cells from any. */
export type Timeliness = "due" | "late" | "stalled";

export interface Request {
  readonly run: Run;
  timeliness: Timeliness;
}

const MAX_ATTEMPTS = 2;

/** Where each cell of one read stands, and so what to ask for next. */
export class Ledger {
  readonly cells = new Map<Cell, Uint8Array>();
  /** Requests that have not ended. */
  readonly open = new Set<Request>();
  readonly #situation: Situation;
  readonly #attempts: Uint8Array;
  readonly #ruledOut: Set<Cell>;
  readonly #failedColumns = new Set<number>();

  constructor(situation: Situation, lost: readonly Cell[]) {
    this.#situation = situation;
    this.#attempts = new Uint8Array(situation.code.columns * situation.code.rows);
    this.#ruledOut = new Set(lost);
  }

  asked(request: Request): void {
    this.open.add(request);
    for (const cell of cellsOfRun(this.#situation.code, request.run)) {
      this.#attempts[cell] = at(this.#attempts, cell) + 1;
    }
  }

  damaged(cell: Cell): void {
    this.#ruledOut.add(cell);
  }

  /** A bucket that failed gets one more attempt, as a last resort. One that used up the deadline gets none. */
  failed(column: number, timedOut: boolean): void {
    this.#failedColumns.add(column);
    if (timedOut)
      for (const cell of cellsOfColumn(this.#situation.code, column)) this.#attempts[cell] = MAX_ATTEMPTS;
  }

  /** The cells to ask for now, which may be none; undefined if nothing can save the read. */
  shortfall(): Cell[] | undefined {
    const { code, want, pools } = this.#situation;
    const awaited = (timeliness: Timeliness) =>
      [...this.open]
        .filter((request) => request.timeliness === timeliness)
        .flatMap(({ run }) => cellsOfRun(code, run))
        .filter((cell) => !this.#ruledOut.has(cell) && !this.cells.has(cell));
    const [late, stalled] = [awaited("late"), awaited("stalled")];
    const tried = (times: number) => (cell: Cell) =>
      this.#attempts[cell] === times && !this.#ruledOut.has(cell);

    const suspects = new Set([
      ...this.#failedColumns,
      ...[...late, ...stalled].map((cell) => columnOf(code, cell)),
    ]);
    const sound = fastestColumns(this.#situation).filter((column) => !suspects.has(column));
    const bySpeed = [...new Set(sound.map((column) => pools[column]))].map((pool) =>
      sound.filter((column) => pools[column] === pool).flatMap((column) => cellsOfColumn(code, column)),
    );
    const extra = cover(code, [...this.cells.keys(), ...awaited("due")], want, [
      ...bySpeed.map((cells) => cells.filter(tried(0))),
      late,
      allCells(code).filter(tried(0)),
      allCells(code).filter(tried(1)),
      stalled,
    ]);
    const onItsWay = new Set(late);
    return extra?.filter((cell) => !onItsWay.has(cell) && at(this.#attempts, cell) < MAX_ATTEMPTS);
  }
}
