import type { Call } from "../../buckets/bucket.ts";
import { unconfiguredBucket } from "../../buckets/unconfigured.ts";
import { AnykError, unavailable } from "../../errors.ts";
import type { Runtime } from "../../runtime.ts";
import { formatOf, type Layout } from "../format/layout.ts";
import type { Health } from "../health-types.ts";
import { MemoryBudget } from "../memory-budget.ts";
import type { Timing } from "../timing.ts";
import { Member } from "./member.ts";
import { type Poll, poll, type Tally, type Terms } from "./poll.ts";
import { haveSameVoters, isQuorum, isVoter, whyNoQuorum } from "./quorum.ts";
import { Stragglers } from "./stragglers.ts";
import type { View } from "./view.ts";

type Question<Answer> = (member: Member, call: Call) => Promise<Answer>;

/** The voters' answers to one question, all under one layout. */
export interface Vote<Answer> extends Tally<Member, Answer> {
  readonly layout: Layout;
  /** The tally once the stragglers have answered too, or been given up on. */
  readonly closed: Promise<Tally<Member, Answer>>;
}

interface VoteTerms {
  readonly signal?: AbortSignal;
  /** Whose answers to wait for. With `stragglers` a quorum's are enough, but slow ones get the whole deadline. */
  readonly hear?: "quorum" | "stragglers" | "all";
  readonly deadlineMs?: number;
}

/** A change of voters has two steps, and a lease may run out besides. */
const MAX_ROUNDS = 4;

/** A store's buckets, taken together. Its layout may change at any `await`. */
export class Cluster {
  /** Every bucket of this process's config, whether or not the layout has it. */
  readonly configured: readonly Member[];
  readonly view: View;
  readonly runtime: Runtime;
  readonly timing: Timing;
  readonly stragglers = new Stragglers();
  /** For the stripes on their way to and from the buckets. */
  readonly memory: MemoryBudget;
  readonly #byName: Map<string, Member>;

  constructor(configured: readonly Member[], view: View, runtime: Runtime, timing: Timing) {
    this.configured = configured;
    this.view = view;
    this.runtime = runtime;
    this.timing = timing;
    this.memory = new MemoryBudget(runtime);
    this.#byName = new Map(configured.map((member) => [member.name, member]));
  }

  get layout(): Layout {
    return this.view.layout;
  }

  get format(): 1 | 2 {
    return formatOf(this.layout);
  }

  /** The buckets of the layout, sorted by name, so that the order of a config changes nothing. */
  get members(): Member[] {
    return this.layout.buckets.map(({ name }) => this.named(name));
  }

  /** Those of them that hold records. */
  get voters(): Member[] {
    return this.members.filter(({ name }) => isVoter(this.layout, name));
  }

  /** By each member's last known health. `degraded`: some member is not up. `unavailable`: no quorum is. */
  get status(): Health["status"] {
    const up = this.members.filter(({ health }) => health.state === "up");
    if (up.length === this.members.length) return "ok";
    return isQuorum(this.layout, up) ? "degraded" : "unavailable";
  }

  /** A bucket that the config lacks is a member whose every call fails. */
  named(name: string): Member {
    const { view, runtime, timing } = this;
    const member = this.#byName.get(name) ?? new Member(unconfiguredBucket(name), view, runtime, timing);
    this.#byName.set(name, member);
    return member;
  }

  counter(name: string): number {
    return this.view.counters[name] ?? 0;
  }

  /** `feature` completes "... needs format 2". */
  async requireFormat2(feature: string): Promise<void> {
    // An idle process may not have heard of an upgrade.
    if (this.format === 1) await this.refresh();
    if (this.format === 2) return;
    const remedy = "upgrade it with `anyk layout --config FILE --apply`";
    throw new AnykError(
      "needs-upgrade",
      `${feature} needs format 2, and this store is in format 1; ${remedy}`,
    );
  }

  /** Unless told otherwise, asks every member and needs a quorum of voters, within the deadline for records. */
  poll<Answer>(
    ask: Question<Answer>,
    terms: Partial<Terms<Member>> & { readonly among?: readonly Member[] } = {},
  ): Poll<Member, Answer> {
    const { runtime, layout } = this;
    const { recordDeadlineMs: deadlineMs, lingerMs } = this.timing;
    const need = (who: readonly Member[]) => isQuorum(layout, who);
    return poll(terms.among ?? this.members, ask, { runtime, need, deadlineMs, lingerMs, ...terms });
  }

  /**
   * Asks the voters. A quorum counts only while its members hold their leases, since a change of voters waits
   * for no longer than that. If they do not, or the voters have changed, the question is asked again.
   */
  async vote<Answer>(
    ask: Question<Answer>,
    { hear = "quorum", ...terms }: VoteTerms = {},
  ): Promise<Vote<Answer>> {
    const askWithLease: Question<Answer> = async (member, call) =>
      (await Promise.all([ask(member, call), member.renewLease(call)]))[0];
    for (let round = 1; round <= MAX_ROUNDS; round++) {
      const { layout, voters } = this;
      const need = hear === "all" ? { need: voters.length } : { waitsForSlow: hear === "stragglers" };
      const { decided, closed } = this.poll(askWithLease, { among: voters, ...terms, ...need });
      const tally = await (hear === "quorum" ? decided : closed);
      const counted = [...tally.answers.keys()].filter(({ marker }) => marker?.state === "member");
      const leased = counted.filter(({ hasLease }) => hasLease);
      const isLapsed =
        isQuorum(layout, hear === "quorum" ? [...tally.answers.keys()] : counted) &&
        !isQuorum(layout, leased);
      if (!isLapsed && haveSameVoters(layout, this.layout)) return { ...tally, layout, closed };
    }
    throw unavailable("the voters' markers kept changing, or took too long to read", []);
  }

  /** The answers of a quorum. Otherwise it throws, naming each bucket at fault. */
  quorumIn<Answer>(tally: Tally<Member, Answer>, purpose: string): ReadonlyMap<Member, Answer> {
    if (tally.hasQuorum) return tally.answers;
    const count =
      whyNoQuorum(this.layout, [...tally.answers.keys()], "answered") ?? "too few voters answered";
    throw unavailable(`cannot ${purpose}: ${count}`, tally.faults);
  }

  /** Reads every marker now, so that the layout and each member's health are current. */
  async refresh(terms: Pick<Terms<Member>, "waitsForSlow"> = {}): Promise<void> {
    // Whether a bucket is a member, or has been rolled back, may show only in what the others say.
    const newsOf = () => `${this.layout.number} ${this.counter("sweptEverywhereMs")}`;
    for (let known = ""; known !== newsOf(); ) {
      known = newsOf();
      await this.poll((member, call) => member.check(call), terms).closed;
    }
  }
}
