import type { Cluster } from "./cluster.ts";

/** What the protocol needs from a repair, scrub or sweep that calls it: the buckets, and the limits on their use. */
export interface Scope {
  readonly core: { readonly cluster: Cluster };
  /** Nothing may be written or deleted. */
  readonly dryRun?: boolean;
  /** No folder may be adopted for lack of a marker: it may be a disk that is not mounted. */
  readonly unattended?: boolean;
  readonly signal?: AbortSignal;
  /** Waits until this much traffic fits the rate limit. */
  pace?(requests: number, bytes?: number): Promise<void>;
  /** Counts traffic that has passed already, such as a record of unknown size. The next `pace` waits for it. */
  owe?(requests: number, bytes?: number): void;
}
