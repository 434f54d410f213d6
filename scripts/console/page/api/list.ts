import type { Listing } from "../../../../shared/http/schemas/schemas.ts";
import { type Call, requestJson } from "./request.ts";

export const list = (query: Call["query"], signal?: AbortSignal) =>
  requestJson<Listing>("GET", "/objects", { query, signal });

/** Joins pages until none is left, or until they hold `most` entries: then it has a `next`. */
export async function listMany(query: Call["query"], most: number, signal?: AbortSignal): Promise<Listing> {
  const all: Listing = { objects: [], prefixes: [] };
  do {
    const { objects, prefixes, next } = await list({ ...query, after: all.next }, signal);
    all.objects.push(...objects);
    all.prefixes.push(...prefixes);
    all.next = next;
  } while (all.next !== undefined && all.objects.length + all.prefixes.length < most);
  return all;
}
