import type { Cell, Code } from "../coding/code.ts";

/** Neighbouring rows of one column. */
export interface Run {
  readonly column: number;
  readonly firstRow: number;
  readonly rowCount: number;
}

/** Hears of a fetch as it goes. */
export interface Sink {
  /** The first byte has arrived. It may be called again for each chunk, to show that the fetch is alive. */
  started(): void;
  /** The cell passed its checksums. The sink keeps the buffer. */
  arrived(cell: Cell, bytes: Uint8Array): void;
  /** The cell failed a checksum (`rotten`), or its shard is absent or too short. The bucket itself is working. */
  damaged(cell: Cell, reason: string, rotten?: true): void;
}

/** One stripe, or the same window of each of its cells, as a read sees it. */
export interface Source {
  readonly code: Code;
  /** The name of each column's bucket. */
  readonly buckets: readonly string[];
  /** The bytes of each cell that lie in the window. */
  readonly cellBytes: number;
  /** Whether the window is the whole cell. If it is not, a run has only one row. */
  readonly whole: boolean;
  /** Resolves once the sink has heard of every cell of the run; rejects if the bucket fails. */
  fetch(run: Run, sink: Sink, signal: AbortSignal): Promise<void>;
}
