import type { Tuning } from "../../../../shared/acquisition/acquirer.ts";
import type { Bucket } from "../../../../shared/buckets/bucket.ts";
import type { Runtime } from "../../../../shared/runtime.ts";
import type { Conditions } from "./wire.ts";

/** Buckets to measure. */
export interface Site {
  readonly runtime: Runtime;
  readonly code: string;
  readonly tuning?: Tuning;
  /** Keeps the clock going while the work lasts. */
  run<T>(work: () => Promise<T>): Promise<T>;
  connect(): Promise<Line>;
  close(): void;
}

/** One reader's own connections to the buckets. Real buckets take no conditions. */
export interface Line {
  readonly buckets: readonly Bucket[];
  set?(conditions: Conditions): Promise<unknown>;
  /** On the virtual clock, open requests. */
  sockets?(): Promise<number>;
}
