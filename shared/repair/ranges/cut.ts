/** Finds where to split what is left of a span, with a few short listings, however many names there are. */
import { at } from "../../errors.ts";
import { LIMITS } from "../../limits.ts";
import { SHARDS } from "../../store/format/names.ts";
import { compareUtf8 } from "../../utf8-order.ts";
import { promptly, type Work } from "../work.ts";
import type { Span } from "./span.ts";

/** Fewer names are done sooner than handed over. */
const MIN_NAMES = 64;
const LAST_CHARACTER = "\u{10ffff}";
/** `s/`, two digits, a slash and one more: a cut there parts no write's shards. */
const SHARD_CUT_LENGTH = 6;

/** A name with much of the span on either side; undefined if under `fewest` are left. One bucket's word is enough. */
export async function findCut(
  work: Work,
  prefix: string,
  span: Span,
  fewest = 0,
): Promise<string | undefined> {
  const { voters, runtime } = work.core.cluster;
  const up = voters.filter(({ health }) => health.state === "up");
  const member = up[Math.floor(runtime.random() * up.length)];
  const { reached, until } = span;
  if (!member || reached === undefined) return undefined;
  const namesAfter = async (after: string, limit: number) => {
    const { entries } = await promptly(work, (call) => member.bucket.list({ prefix, after, limit }, call));
    return entries.map(({ name }) => name).filter((name) => !until || compareUtf8(name, until) <= 0);
  };

  const near = await namesAfter(reached, LIMITS.listEntries);
  if (near.length < Math.min(LIMITS.listEntries, Math.max(MIN_NAMES, fewest))) return undefined;
  const firstPast = async (stem: string) => (await namesAfter(stem + LAST_CHARACTER, 1))[0];
  const far =
    near.length === LIMITS.listEntries ? await middleOf(at(near, near.length - 1), firstPast) : undefined;
  const cut = far ?? at(near, near.length >> 1);
  return prefix === SHARDS ? cut.slice(0, SHARD_CUT_LENGTH) : cut;
}

/**
 * Finds the first position at which the names from `low` on differ, and cuts at the middle of the characters there.
 * `firstPast` gives the first name that follows all those which start with a stem. Lopsided halves are cut again.
 */
async function middleOf(low: string, firstPast: (stem: string) => Promise<string | undefined>) {
  const characters = [...low];
  const stemOf = (length: number) => characters.slice(0, length).join("");
  let [shared, differing] = [0, characters.length];
  let next = await firstPast(low);
  if (next === undefined) return undefined;
  while (differing - shared > 1) {
    const length = (shared + differing) >> 1;
    const found = await firstPast(stemOf(length));
    if (found === undefined) shared = length;
    else [differing, next] = [length, found];
  }

  const stem = stemOf(shared);
  const codeIn = (name: string) => name.codePointAt(stem.length) ?? 0;
  // Half of a surrogate pair is no text.
  const withCode = (code: number) =>
    stem + String.fromCodePoint(code >= 0xd800 && code < 0xe000 ? 0xd7ff : code);
  let highest = codeIn(next);
  for (let stride = 16; stride >= 1 && highest < 0x10ffff; ) {
    const found = await firstPast(withCode(Math.min(0x10ffff, highest + Math.floor(stride) - 1)));
    const isHigher = found?.startsWith(stem) && codeIn(found) > highest;
    if (found && isHigher) highest = codeIn(found);
    stride *= isHigher ? 2 : 1 / 4;
  }
  return withCode((codeIn(low) + highest) >> 1) + LAST_CHARACTER;
}
