/** Checks linearizability as a run goes, by keeping every order of its requests that is still possible. */
import type { Request, Value } from "./program.ts";

/** The record's value after one order, and for each request: not begun or over, waiting, or its outcome. */
type Order = readonly [value: Value, requests: readonly string[]];

/** Empty once no order explains what the clients saw. */
export type History = readonly Order[];

const IDLE = "";
const WAITING = "?";

export const readOutcome = (value: Value) => `read ${value}`;

export const newHistory = (value: Value, count: number): History => [[value, Array(count).fill(IDLE)]];

function apply({ set, expect }: Request, value: Value): [Value, string] {
  if (set === undefined) return [value, readOutcome(value)];
  return expect === undefined || expect === value ? [set, "ok"] : [value, "412"];
}

const distinct = (orders: History): History =>
  [...new Set(orders.map((order) => JSON.stringify(order)))].sort().map((text) => JSON.parse(text));

/** From here on, the request may take effect at any point. */
export function begin(history: History, index: number, requests: readonly (Request | undefined)[]): History {
  const extend = (order: Order): History => {
    const [value, states] = order;
    const longer = requests.flatMap((request, i) => {
      if (!request || states[i] !== WAITING) return [];
      const [next, outcome] = apply(request, value);
      return extend([next, states.with(i, outcome)]);
    });
    return [order, ...longer];
  };
  return distinct(history.flatMap(([value, states]) => extend([value, states.with(index, WAITING)])));
}

/** Keeps the orders in which the request has taken effect with that outcome. */
export function end(history: History, index: number, outcome: string): History {
  const agreeing = history.filter(([, states]) => states[index] === outcome);
  return distinct(agreeing.map(([value, states]) => [value, states.with(index, IDLE)]));
}

export const allows = (history: History, read: Value) => history.some(([value]) => value === read);
