/** Walks the records under a prefix. Any majority of the buckets knows the name of every acknowledged one. */

import type { Bucket, Call } from "../../buckets/bucket.ts";
import { pipelined } from "../../concurrency.ts";
import { unavailable } from "../../errors.ts";
import { LIMITS } from "../../limits.ts";
import { RECORD_PREFIXES } from "../format/names.ts";
import type { Cancellable } from "../types.ts";
import { readAgreed } from "./agreed.ts";
import type { Cluster } from "./cluster.ts";
import { type Member, NoVoteError, REFILLING } from "./member.ts";
import { type Listed, mergePages } from "./merge-pages.ts";
import { isQuorum } from "./quorum.ts";
import type { Register, Versioned } from "./register.ts";
import type { Scope } from "./scope.ts";

/** A name that some bucket holds. It may be a tombstone's. */
export interface ScannedName {
  readonly name: string;
  /** Those who answered, if each of them holds it. Otherwise none. */
  readonly holders: Listed["holders"];
}

export interface ScanQuery extends Cancellable {
  readonly prefix: string;
  readonly after?: string;
}

export const SCAN_WIDTH = 32;

/** The next names, in order and with none skipped. While there are more, there is at least one. */
export async function scanNames(
  cluster: Cluster,
  { prefix, after, limit, signal }: ScanQuery & { readonly limit: number },
): Promise<{ names: ScannedName[]; more: boolean }> {
  signal?.throwIfAborted();
  const vote = await cluster.vote(async (member, call) => {
    const { answer, votes } = await listOn(member, { prefix, after, limit }, call);
    if (!votes) throw new NoVoteError(REFILLING);
    return answer;
  });
  const pages = cluster.quorumIn(vote, "list the records");
  const { listed, horizon } = mergePages(pages);
  const names = listed.map(({ name, holders }) => ({
    name,
    holders: holders.length === pages.size ? holders : [],
  }));
  return { names, more: horizon !== undefined };
}

interface Walk extends Pick<ScanQuery, "prefix" | "after"> {
  /** How many must answer with a vote: of the voters if the prefix is that of records, and otherwise of all members. */
  readonly quorum: "majority" | "all";
}

/** Every name that any answering bucket holds, voter or not. In order, with a page in memory at a time. */
export async function* walk(scope: Scope, { after, ...query }: Walk): AsyncGenerator<Listed> {
  for (let cursor = after; ; ) {
    const { listed, horizon } = mergePages(await listEverywhere(scope, { ...query, after: cursor }));
    yield* listed;
    if (horizon === undefined) return;
    cursor = horizon;
  }
}

async function listEverywhere(scope: Scope, { prefix, after, quorum }: Walk) {
  const {
    core: { cluster },
    signal,
  } = scope;
  const isOfRecords = RECORD_PREFIXES.some((each) => prefix.startsWith(each));
  await scope.pace?.((isOfRecords ? cluster.voters : cluster.members).length);
  const list = (member: Member, call: Call) =>
    listOn(member, { prefix, after, limit: LIMITS.listEntries }, call);
  const { answers, faults } = isOfRecords
    ? await cluster.vote(list, { signal, hear: quorum === "all" ? "all" : "stragglers" })
    : await cluster.poll(list, {
        signal,
        waitsForSlow: true,
        ...(quorum === "all" && { need: cluster.members.length }),
      }).closed;
  signal?.throwIfAborted();
  const refilling = [...answers]
    .filter(([, { votes }]) => !votes)
    .map(([{ name }]) => ({ bucket: name, reason: REFILLING }));
  const voting = [...answers].filter(([, { votes }]) => votes).map(([member]) => member);
  if (quorum === "all" ? faults.length + refilling.length > 0 : !isQuorum(cluster.layout, voting)) {
    const what = quorum === "all" ? "not every bucket answered" : "cannot list the records";
    throw unavailable(what, [...faults, ...refilling]);
  }
  return new Map([...answers].map(([member, { answer }]) => [member, answer]));
}

/** Every listing rests on absence, since it implies that the bucket holds no other names. */
function listOn(member: Member, query: Parameters<Bucket["list"]>[0], call: Call) {
  return member.ask(
    call,
    () => member.bucket.list(query, call),
    () => true,
  );
}

/** As `register.read`. Where the listing's quorum holds the same bytes, it takes fewer requests, or none. */
export async function readScanned<Value>(
  register: Register<Value>,
  scanned: ScannedName,
  { signal }: Cancellable,
): Promise<Versioned<Value> | undefined> {
  return (await readAgreed(register, scanned)) ?? register.read(scanned.name, { signal });
}

async function* allNames(cluster: Cluster, query: ScanQuery): AsyncGenerator<ScannedName> {
  for (let after = query.after, more = true; more; ) {
    const page = await scanNames(cluster, { ...query, after, limit: LIMITS.listEntries });
    yield* page.names;
    after = page.names.at(-1)?.name;
    more = page.more;
  }
}

/** Every record under the prefix that is not a tombstone, in order. */
export async function* liveRecords<Value>(
  register: Register<Value>,
  query: ScanQuery,
): AsyncGenerator<{ name: string; value: Value }> {
  const read = async (scanned: ScannedName) => ({
    name: scanned.name,
    value: (await readScanned(register, scanned, query))?.value,
  });
  for await (const { name, value } of pipelined(allNames(register.cluster, query), SCAN_WIDTH, read)) {
    if (value) yield { name, value };
  }
}
