/** What the operations that list share. */

import { quoted } from "../http/message.ts";
import { wholeNumber } from "../http/target.ts";
import { LIMITS } from "../limits.ts";
import type { Store } from "../store/store.ts";
import type { Listing, ListQuery } from "../store/types.ts";
import { S3Error } from "./errors.ts";
import { encoded, type Query } from "./target.ts";

/** Whichever key wrote it, everything has this one owner. */
export const OWNER = { ID: "anyk", DisplayName: "anyk" };

export function limitIn(query: Query, name: string): number {
  const text = query[name];
  return Math.min(LIMITS.listEntries, text === undefined ? Infinity : wholeNumber(text, name));
}

/** How keys are written in the answer. XML 1.0 cannot carry every character, so a client may ask for `url`. */
export function keyWriter(query: Query): (text: string | undefined) => string | undefined {
  const type = query["encoding-type"];
  if (type === undefined) return (text) => text;
  if (type === "url") return (text) => text && encoded(text);
  throw new S3Error("InvalidArgument", `encoding-type must be url, not ${quoted(type)}`);
}

export const tokenOf = (after: string) => Buffer.from(after).toString("base64url");

export function positionOf(token: string): string {
  const after = Buffer.from(token, "base64url").toString();
  if (tokenOf(after) === token) return after;
  throw new S3Error("InvalidArgument", `${quoted(token)} is not a continuation token of this server`);
}

/** A page can be empty and yet not the last, when many keys have been deleted. */
export async function* pagesOf(store: Store, query: ListQuery): AsyncGenerator<Listing> {
  let { after } = query;
  do {
    const page = await store.list({ ...query, after });
    yield page;
    after = page.next;
  } while (after !== undefined);
}
