/** Which voters are enough. Nothing else in anyk knows what a majority is. */
import type { Layout } from "../format/layout.ts";

interface Named {
  readonly name: string;
}

type Voters = Pick<Layout, "voters" | "nextVoters">;

export const majorityOf = (count: number) => Math.floor(count / 2) + 1;

const setsOf = ({ voters, nextVoters }: Voters) => (nextVoters ? [voters, nextVoters] : [voters]);
const countIn = (set: readonly string[], buckets: readonly Named[]) =>
  buckets.filter(({ name }) => set.includes(name)).length;

export const isVoter = (layout: Voters, name: string) => setsOf(layout).some((set) => set.includes(name));

export const haveSameVoters = (a: Voters, b: Voters) => setsOf(a).join(" ") === setsOf(b).join(" ");

/** A majority of the voters and, while they change, of the next voters too. Any two quorums share a bucket. */
export function isQuorum(layout: Voters, buckets: readonly Named[]): boolean {
  return setsOf(layout).every((set) => countIn(set, buckets) >= majorityOf(set.length));
}

/** Whether every quorum has one of these. Half of an even number of voters do, and are no quorum themselves. */
export function meetsEveryQuorum(layout: Voters, buckets: readonly Named[]): boolean {
  return setsOf(layout).every((set) => set.length - countIn(set, buckets) < majorityOf(set.length));
}

/** How these buckets fall short of a quorum, if they do. `did` completes "2 of 5 voters ...". */
export function whyNoQuorum(layout: Voters, buckets: readonly Named[], did: string): string | undefined {
  const set = setsOf(layout).find((each) => countIn(each, buckets) < majorityOf(each.length));
  return (
    set && `${countIn(set, buckets)} of ${set.length} voters ${did}, and it takes ${majorityOf(set.length)}`
  );
}
