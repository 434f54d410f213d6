/** One page of a folder, in any order. The server lists by name alone, so another order needs the whole folder. */
import type { ListedObject, Listing } from "../../../../shared/http/schemas/schemas.ts";
import { list, listMany } from "../api/list.ts";

const PAGE_ENTRIES = 50;
export const MAX_SORTED = 10_000;

export type Column = "name" | "size" | "modified";
/** With a minus, descending. Undefined is the server's own order, ascending by name. */
export type Order = Exclude<Column | `-${Column}`, "name">;

const MEASURES = {
  // A stable sort leaves them by name.
  name: () => 0,
  size: ({ size }: ListedObject) => size,
  modified: ({ modified }: ListedObject) => Date.parse(modified),
};

export function orderOf(text: string | null): Order | undefined {
  return (["-name", "size", "-size", "modified", "-modified"] as const).find((order) => order === text);
}

export const columnOf = (order: Order | undefined) => (order?.replace("-", "") ?? "name") as Column;
export const isDescending = (order: Order | undefined) => order?.startsWith("-") ?? false;

/** What a click on a column's heading asks for: first the largest or newest, and then the reverse. */
export function nextOrder(order: Order | undefined, column: Column): Order | undefined {
  if (column === "name") return order === undefined ? "-name" : undefined;
  return order === `-${column}` ? column : `-${column}`;
}

/** In a sorted folder, `after` and `next` count entries. `isPartial` says that it was too large to sort whole. */
export async function loadPage(
  { prefix, after, order }: { prefix: string; after?: string; order?: Order },
  signal: AbortSignal,
): Promise<Listing & { isPartial?: boolean }> {
  if (!order) return list({ prefix, delimiter: "/", after, limit: String(PAGE_ENTRIES) }, signal);
  const { objects, prefixes, next } = await listMany({ prefix, delimiter: "/" }, MAX_SORTED, signal);
  const measure = MEASURES[columnOf(order)];
  objects.sort((a, b) => measure(a) - measure(b));
  if (isDescending(order)) objects.reverse();
  if (order === "-name") prefixes.reverse();

  const start = Number(after) || 0;
  const end = start + PAGE_ENTRIES;
  const amongObjects = (index: number) => Math.max(0, index - prefixes.length);
  return {
    prefixes: prefixes.slice(start, end),
    objects: objects.slice(amongObjects(start), amongObjects(end)),
    next: end < prefixes.length + objects.length ? String(end) : undefined,
    isPartial: next !== undefined,
  };
}
