/** What a model is made of: voters, and programs that visit them in rounds. Every value is plain JSON. */

/** Of the record: the name of the write that set it, or null if it is deleted or was never written. */
export type Value = string | null;

export interface Versioned {
  readonly version: string;
  readonly value: Value;
}

export interface Accepted extends Versioned {
  readonly ballot: string;
  readonly winners: readonly string[];
}

/** A voter's copy of the record. "" is below every version and ballot. */
export interface Copy {
  readonly plain: Versioned;
  readonly promised: string;
  readonly accepted: Accepted;
}

export interface Voter {
  /** Null if it is absent. */
  readonly copy: Copy | null;
  /** Whether the copy was created within the last lease. Kept only on a wiped voter, where it matters. */
  readonly isYoung: boolean;
  /** `unnoticed`: it was wiped, but a marker from before may still be trusted. */
  readonly state: "member" | "unnoticed" | "refilling";
  readonly floor: number;
  /** No writer's clock is behind this. */
  readonly clock: number;
  /** The layouts in which its vote is asked for: the one before a change, the one after, or both. */
  readonly side: "old" | "new" | "both";
  /** The layout in its marker. */
  readonly layout: number;
  /** The oldest layout that a marker of it which is still trusted may show. */
  readonly leasedLayout: number;
}

/** A request to every voter. The visits happen one at a time, in any order, between those of other programs. */
export interface Round<Answer = unknown, Result = unknown> {
  readonly name: string;
  /** One atomic step. Without an answer, the voter refuses or its vote does not count. */
  visit(voter: Voter): { readonly voter?: Voter; readonly answer?: Answer };
  /** Whether the round may end with these answers. It may also go on to the other voters. */
  isEnough(answers: readonly Answer[], voters: readonly Voter[]): boolean;
  /** All that the program learns. It must not depend on the order of the answers. */
  result(answers: readonly Answer[]): Result;
  /** Whether it ends as soon as it may. */
  readonly once?: boolean;
  /** Whether it can also time out at any point, with the result null. */
  readonly mayFail?: boolean;
  /** Whether its program is past its deadline, and sends nothing more, once a grace has gone by. */
  readonly expires?: boolean;
}

/** Time passes. Answers that rounds have collected are too old to count afterwards. */
export interface Wait {
  readonly name: string;
  readonly wait: "lease" | "grace";
  after(voter: Voter): Voter;
}

export type Step = Round | Wait;

/** Must be deterministic: the explorer replays it to branch. */
export type Program<Result> = Generator<Step, Result, unknown>;

export function* run<Answer, Result>(round: Round<Answer, Result>): Program<Result> {
  return (yield round) as Result;
}

/** What a client asks for. A write with `expect` is conditional, and one without `set` is a read. */
export interface Request {
  readonly set?: Value;
  readonly expect?: Value;
}

/** "ok", "412", or `read VALUE`. Undefined if the outcome is unknown, so that it may take effect at any time. */
export type Outcome = string | undefined;

export interface Process {
  readonly name: string;
  /** Maintenance has none, and must be invisible to clients. */
  readonly request?: Request;
  start(): Program<Outcome>;
}

export interface System {
  readonly voters: readonly Voter[];
  readonly initial: Value;
  readonly processes: readonly Process[];
  /** What a read could return that began now and ran alone. It is checked in every state. */
  readable(voters: readonly Voter[]): readonly Value[];
}
