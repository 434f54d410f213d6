/** Joins the buckets' pages of one listing into one page. */
import type { Entry } from "../../buckets/bucket.ts";
import { compareUtf8 } from "../../utf8-order.ts";
import type { Member } from "./member.ts";

/** A name, and the members that listed it, in the order in which they answered. */
export interface Listed<Holder = Member> {
  readonly name: string;
  readonly holders: (Pick<Entry, "sizeBytes" | "tag" | "stamp"> & { readonly member: Holder })[];
}

/**
 * The names in order, up to the `horizon`: the earliest name at which some bucket's page was cut short.
 * That bucket may hold later names that it has not listed, so those wait for the next page. There is no
 * horizon once every bucket has listed all that it has.
 */
export function mergePages<Holder>(
  pages: ReadonlyMap<Holder, { readonly entries: readonly Entry[]; readonly more: boolean }>,
): { listed: Listed<Holder>[]; horizon: string | undefined } {
  const [horizon] = [...pages.values()]
    .flatMap(({ entries, more }) => (more ? (entries.at(-1)?.name ?? []) : []))
    .sort(compareUtf8);
  const byName = new Map<string, Listed<Holder>>();
  for (const [member, { entries }] of pages) {
    for (const { name, sizeBytes, tag, stamp } of entries) {
      if (horizon !== undefined && compareUtf8(name, horizon) > 0) break;
      const listed = byName.get(name) ?? { name, holders: [] };
      listed.holders.push({ member, sizeBytes, tag, stamp });
      byName.set(name, listed);
    }
  }
  return { listed: [...byName.values()].sort((a, b) => compareUtf8(a.name, b.name)), horizon };
}
