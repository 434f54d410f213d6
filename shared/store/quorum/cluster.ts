import type { Call } from "../../buckets/bucket.ts";
import { assert, unavailable } from "../../errors.ts";
import type { Runtime } from "../../runtime.ts";
import type { Identity } from "../format/marker.ts";
import type { Timing } from "../timing.ts";
import type { Health } from "../types.ts";
import type { Member } from "./member.ts";
import { type Poll, poll, type Tally, type Terms } from "./poll.ts";

export const majorityOf = (count: number) => Math.floor(count / 2) + 1;

/** Why records could not be read or written with only `left` of a store's `count` buckets, if they could not. */
export function whyNoMajority(left: number, count: number): string | undefined {
  const majority = majorityOf(count);
  return left < majority
    ? `${left} of ${count} buckets would be left, and records need ${majority}`
    : undefined;
}

/** A store's buckets, taken together. */
export class Cluster {
  /** Sorted by name, so that the order of a config changes nothing. */
  readonly members: readonly Member[];
  readonly identity: Identity;
  readonly runtime: Runtime;
  readonly timing: Timing;
  readonly majority: number;

  constructor(members: readonly Member[], identity: Identity, runtime: Runtime, timing: Timing) {
    this.members = members;
    this.identity = identity;
    this.runtime = runtime;
    this.timing = timing;
    this.majority = majorityOf(members.length);
  }

  named(name: string): Member {
    const member = this.members.find((candidate) => candidate.name === name);
    assert(member, `a record names the bucket ${name}, which is no member`);
    return member;
  }

  /** Unless told otherwise, asks every member and needs a majority, within the deadline for records. */
  poll<Answer>(
    ask: (member: Member, call: Call) => Promise<Answer>,
    terms: Partial<Terms> & { readonly among?: readonly Member[] } = {},
  ): Poll<Member, Answer> {
    const { recordDeadlineMs: deadlineMs, lingerMs } = this.timing;
    return poll(terms.among ?? this.members, ask, {
      runtime: this.runtime,
      need: this.majority,
      deadlineMs,
      lingerMs,
      ...terms,
    });
  }

  /** The answers of a majority. Otherwise it throws, naming each bucket at fault. */
  majorityIn<Answer>(tally: Tally<Member, Answer>, purpose: string): ReadonlyMap<Member, Answer> {
    if (tally.hasQuorum) return tally.answers;
    const count = `${tally.answers.size} of ${this.members.length} buckets answered, and it takes ${this.majority}`;
    throw unavailable(`cannot ${purpose}: ${count}`, tally.faults);
  }

  /** By each member's last known health. `degraded`: some member is not up. `unavailable`: no majority is. */
  get status(): Health["status"] {
    const up = this.members.filter(({ health }) => health.state === "up").length;
    if (up === this.members.length) return "ok";
    return up >= this.majority ? "degraded" : "unavailable";
  }

  /** Reads every marker now, so that each member's health is current. */
  async refresh(): Promise<void> {
    await this.poll((member, call) => member.check(call)).closed;
  }
}
