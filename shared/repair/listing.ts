/** Walks the names that any bucket holds, where the store's own scan stops at a majority. */
import type { Entry } from "../buckets/bucket.ts";
import { unavailable } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import { type Member, REFILLING } from "../store/quorum/member.ts";
import { compareUtf8 } from "../utf8-order.ts";
import type { Work } from "./work.ts";

export interface Listed {
  readonly name: string;
  readonly holders: { readonly member: Member; readonly sizeBytes: number }[];
}

export interface Walk {
  readonly prefix: string;
  readonly after?: string;
  /** Who must answer as a voter. */
  readonly quorum: "majority" | "all";
}

/** In order, a page in memory at a time. */
export async function* walk(work: Work, { after, ...query }: Walk): AsyncGenerator<Listed> {
  for (let cursor = after; ; ) {
    const { listed, horizon } = await nextPage(work, { ...query, after: cursor });
    yield* listed;
    if (horizon === undefined) return;
    cursor = horizon;
  }
}

async function nextPage(work: Work, query: Walk) {
  const pages = await listEverywhere(work, query);
  // Past the end of the shortest page, not everyone has been heard.
  const [horizon] = pages
    .flatMap(({ entries, more }) => (more ? (entries.at(-1)?.name ?? []) : []))
    .sort(compareUtf8);
  const isHeard = ({ name }: Entry) => horizon === undefined || compareUtf8(name, horizon) <= 0;
  const byName = new Map<string, Listed>();
  for (const { member, entries } of pages) {
    for (const { name, sizeBytes } of entries.filter(isHeard)) {
      const listed = byName.get(name) ?? { name, holders: [] };
      listed.holders.push({ member, sizeBytes });
      byName.set(name, listed);
    }
  }
  return { listed: [...byName.values()].sort((a, b) => compareUtf8(a.name, b.name)), horizon };
}

async function listEverywhere(work: Work, { prefix, after, quorum }: Walk) {
  const { cluster } = work.core;
  const need = quorum === "all" ? cluster.members.length : cluster.majority;
  await work.pace?.(cluster.members.length);
  const { answers, faults } = await cluster.poll(
    (member, call) => {
      const list = () => member.bucket.list({ prefix, after, limit: LIMITS.listEntries }, call);
      return member.testify(call, list, () => true);
    },
    { need, signal: work.signal },
  ).closed;
  work.signal?.throwIfAborted();
  const recruits = [...answers]
    .filter(([, { votes }]) => !votes)
    .map(([{ name }]) => ({ bucket: name, reason: REFILLING }));
  if (answers.size - recruits.length < need) {
    throw unavailable(quorum === "all" ? "not every bucket answered" : "cannot list the records", [
      ...faults,
      ...recruits,
    ]);
  }
  return [...answers].map(([member, { answer }]) => ({ member, ...answer }));
}
