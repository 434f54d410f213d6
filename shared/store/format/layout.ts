/** Which buckets a store has, and which of them hold its records. Every marker carries a copy. */

export interface LayoutBucket {
  readonly name: string;
  /** Its share of the shards, against the others'. */
  readonly weight: number;
  /** It is being emptied, and gets no new shards. */
  readonly retiring?: true;
}

/** The stages of a change in order, each with what is done in it. docs/layout.md describes them. */
export const STAGES = {
  "copy-records": "copying the records to the new voters",
  "move-shards": "moving shards",
  check: "checking for shards that were written meanwhile",
} as const;

export type Stage = keyof typeof STAGES;

export interface Change {
  readonly stage: Stage;
  /** The buckets that are to get their share of the stored shards. */
  readonly owed: readonly string[];
}

export interface Layout {
  /** Each change raises it by one. The highest in any marker is the store's layout. */
  readonly number: number;
  /** Sorted by name. */
  readonly buckets: readonly LayoutBucket[];
  /** The buckets that hold the records, sorted. A quorum is a majority of them. */
  readonly voters: readonly string[];
  /** Set while the records move to these voters. A quorum then takes a majority of them as well. */
  readonly nextVoters?: readonly string[];
  /** Set until the records and shards are where this layout wants them. */
  readonly change?: Change;
}

/**
 * The layout with which a new store starts, and from which on a store may use what format 2 adds. A format 1
 * store has layout 0, and has layout 1 while its upgrade waits for processes of format 1 to notice.
 */
export const FIRST_FORMAT_2_LAYOUT = 2;

export const formatOf = ({ number }: Layout) => (number < FIRST_FORMAT_2_LAYOUT ? 1 : 2);

/** A bucket's part in a layout, in the words of the commands and the console. */
export const roleOf = ({ votes, retiring }: { votes: boolean; retiring?: boolean }) =>
  retiring ? "retiring" : votes ? "voter" : "shards only";

/** In format 1 every bucket votes, and all weigh the same. */
export function format1Layout(members: readonly string[]): Layout {
  return { number: 0, buckets: members.map((name) => ({ name, weight: 1 })), voters: members };
}
