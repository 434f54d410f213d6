/** Which buckets a store has, and which of them hold its records. Every marker carries a copy. */

export interface LayoutBucket {
  readonly name: string;
  /** Its share of the shards, against the others'. */
  readonly weight: number;
  /** It is being emptied, and gets no new shards. */
  readonly retiring?: true;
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
}

/**
 * The layout with which a new store starts, and from which on a store may use what format 2 adds. A format 1
 * store has layout 0, and has layout 1 while its upgrade waits for processes of format 1 to notice.
 */
export const FIRST_FORMAT_2_LAYOUT = 2;

export const formatOf = ({ number }: Layout) => (number < FIRST_FORMAT_2_LAYOUT ? 1 : 2);

/** In format 1 every bucket votes, and all weigh the same. */
export function format1Layout(members: readonly string[]): Layout {
  return { number: 0, buckets: members.map((name) => ({ name, weight: 1 })), voters: members };
}
