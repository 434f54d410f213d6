/** Asks several buckets at once, and stops waiting for the stragglers once enough have answered. */
import type { Call } from "../../buckets/bucket.ts";
import { AnykError, type Fault, messageOf } from "../../errors.ts";
import type { Runtime } from "../../runtime.ts";

/** A bucket to ask. The poll calls `answered` or `failed` on it, so that it can keep track of its health. */
export interface Respondent {
  readonly name: string;
  /** Why its last call failed, if it did. It is still asked, but does not get the extra `lingerMs`. */
  readonly failure?: string;
  /** Whether it has failed by itself, or used up a whole deadline. One that was only left behind may be just slow. */
  readonly isOut?: boolean;
  answered?(): void;
  failed?(error: unknown, wasLeftBehind: boolean): void;
}

export interface Terms<Who> {
  readonly runtime: Runtime;
  /** How many answers make a quorum, or a test of whose do. */
  readonly need: number | ((who: readonly Who[]) => boolean);
  readonly deadlineMs: number;
  /**
   * Once the quorum is reached or out of reach, the buckets yet to answer get as much time again as the poll
   * has taken. Those whose last call succeeded get this much more.
   */
  readonly lingerMs: number;
  /** For maintenance, which nobody waits for: every bucket that is not out gets the whole deadline. */
  readonly waitsForSlow?: boolean;
  readonly signal?: AbortSignal;
}

/** The answers and failures of one poll. */
export interface Tally<Who, Answer> {
  /** In order of arrival. */
  readonly answers: ReadonlyMap<Who, Answer>;
  readonly faults: readonly Fault[];
  /** Whether the answers are what the poll needs. */
  readonly hasQuorum: boolean;
}

/** Neither promise rejects. */
export interface Poll<Who, Answer> {
  /** As soon as enough have answered. If too few do, the final tally, with every fault. */
  readonly decided: Promise<Tally<Who, Answer>>;
  /** When every bucket has answered, failed or been given up on. */
  readonly closed: Promise<Tally<Who, Answer>>;
}

const MIN_LINGER_MS = 50;

export function poll<Who extends Respondent, Answer>(
  respondents: readonly Who[],
  ask: (who: Who, call: Call) => Promise<Answer>,
  { runtime, need, deadlineMs, lingerMs, waitsForSlow, signal }: Terms<Who>,
): Poll<Who, Answer> {
  const startMs = runtime.monotonicMs();
  const waiting = new Map(respondents.map((who) => [who, new AbortController()]));
  const answers = new Map<Who, Answer>();
  const faults: Fault[] = [];
  const decided = deferred<Tally<Who, Answer>>();
  const closed = deferred<Tally<Who, Answer>>();
  const timers = [runtime.after(deadlineMs, () => giveUp(() => true, false))];
  const isEnough = (who: readonly Who[]) => (typeof need === "number" ? who.length >= need : need(who));
  const hasQuorum = () => isEnough([...answers.keys()]);
  const tally = () => ({ answers: new Map(answers), faults: [...faults], hasQuorum: hasQuorum() });
  let certain = false;

  function progress(): void {
    if (waiting.size === 0) {
      for (const cancel of timers) cancel();
      signal?.removeEventListener("abort", abandon);
      decided.resolve(tally());
      closed.resolve(tally());
    } else if (!certain && (hasQuorum() || !isEnough([...answers.keys(), ...waiting.keys()]))) {
      certain = true;
      if (hasQuorum()) decided.resolve(tally());
      const tookMs = Math.max(MIN_LINGER_MS, runtime.monotonicMs() - startMs);
      const isHopeless = (who: Who) => (waitsForSlow ? who.isOut === true : who.failure !== undefined);
      timers.push(runtime.after(tookMs, () => giveUp(isHopeless)));
      if (!waitsForSlow) timers.push(runtime.after(tookMs + lingerMs, () => giveUp(() => true)));
    }
  }

  function succeed(who: Who, answer: Answer): void {
    if (!waiting.has(who)) return;
    waiting.delete(who);
    who.answered?.();
    answers.set(who, answer);
    progress();
  }

  function fail(who: Who, error: unknown, wasLeftBehind = false): void {
    const controller = waiting.get(who);
    if (!controller) return;
    waiting.delete(who);
    if (!signal?.aborted) who.failed?.(error, wasLeftBehind);
    faults.push({ bucket: who.name, reason: messageOf(error) });
    controller.abort(error);
    progress();
  }

  function giveUp(onWhom: (who: Who) => boolean, isEarly = true): void {
    const waitedMs = Math.round(runtime.monotonicMs() - startMs);
    for (const who of [...waiting.keys()].filter(onWhom)) {
      fail(who, new AnykError("timeout", `no answer in ${waitedMs} ms`), isEarly);
    }
  }

  function abandon(): void {
    for (const who of [...waiting.keys()]) fail(who, signal?.reason);
  }

  if (signal?.aborted) abandon();
  else signal?.addEventListener("abort", abandon);
  for (const [who, controller] of waiting) {
    ask(who, { signal: controller.signal }).then(
      (answer) => succeed(who, answer),
      (error) => fail(who, error),
    );
  }
  progress();
  return { decided: decided.promise, closed: closed.promise };
}

function deferred<Value>() {
  let resolve: (value: Value) => void = () => {};
  const promise = new Promise<Value>((settle) => {
    resolve = settle;
  });
  return { promise, resolve };
}
