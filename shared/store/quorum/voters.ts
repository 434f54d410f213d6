/** Chooses the buckets that hold the records. No I/O. */
import { majorityOf } from "./quorum.ts";

export interface Candidate {
  readonly name: string;
  readonly zone: string;
  /** What the config says, if anything. */
  readonly votes?: boolean;
}

/**
 * As many voters as it takes for records to survive `tolerance` lost buckets, dealt to the zones in turn.
 * Among equals, a `current` voter goes first, and then whichever stands first in the config. Sorted by name.
 */
export function chooseVoters(
  candidates: readonly Candidate[],
  tolerance: number,
  current: readonly string[] = [],
): string[] {
  const required = candidates.filter(({ votes }) => votes === true);
  const free = candidates.filter(({ votes }) => votes === undefined);
  const chosen = [...required];
  const inZoneOf = (bucket: Candidate) => chosen.filter(({ zone }) => zone === bucket.zone).length;
  const isCurrent = ({ name }: Candidate) => Number(current.includes(name));
  while (chosen.length < 2 * tolerance + 1 && free.length > 0) {
    const best = free.reduce((a, b) =>
      (inZoneOf(a) - inZoneOf(b) || isCurrent(b) - isCurrent(a)) > 0 ? b : a,
    );
    chosen.push(...free.splice(free.indexOf(best), 1));
  }
  // Four voters in three zones do not survive the zone that has two. Three of them survive any zone.
  const fewer = chosen.slice(0, -1);
  const isBetter = fewer.length >= required.length && survivesAnyZone(fewer) && !survivesAnyZone(chosen);
  return (isBetter ? fewer : chosen).map(({ name }) => name).sort();
}

function survivesAnyZone(voters: readonly Candidate[]): boolean {
  const leftWithout = ({ zone }: Candidate) => voters.filter((other) => other.zone !== zone).length;
  return voters.length > 0 && voters.every((voter) => leftWithout(voter) >= majorityOf(voters.length));
}
