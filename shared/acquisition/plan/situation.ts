import type { Cell, Code } from "../../coding/code.ts";
import type { Pool } from "../model/latency-model.ts";

/** Everything that a plan depends on. */
export interface Situation {
  readonly code: Code;
  readonly want: readonly Cell[];
  readonly cellBytes: number;
  readonly whole: boolean;
  /** How fast each column's bucket is. */
  readonly pools: readonly Pool[];
  /** Whether each column's bucket is being avoided. */
  readonly down: readonly boolean[];
  /** Whether each column's bucket is known to be in another zone. */
  readonly remote?: readonly boolean[];
  /** Whether nothing is known yet of any of the buckets' speed. */
  readonly isBlind?: boolean;
  /** This read's share of the reader's link. */
  readonly linkBytesPerMs: number;
}

/** With nothing else to go by, a reader that knows its zone takes as little as it can from the others. */
export const goesByZone = ({ isBlind, remote }: Situation): boolean => !!isBlind && !!remote?.includes(true);

/** A small range is read from the cells that hold it, under any scheme: racing would multiply its cost. */
export const isSmallRange = ({ code, want, whole }: Situation): boolean =>
  !whole || 2 * want.length < code.data.length;
