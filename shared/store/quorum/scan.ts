/** Walks the records under a prefix. Any majority of the buckets knows the name of every acknowledged one. */
import { pipelined, withDeadline } from "../../concurrency.ts";
import { LIMITS } from "../../limits.ts";
import { compareUtf8 } from "../../utf8-order.ts";
import type { Cancellable } from "../types.ts";
import type { Cluster } from "./cluster.ts";
import { fetchCopy } from "./copies.ts";
import { Abstention, type Member, REFILLING } from "./member.ts";
import type { Register, Versioned } from "./register.ts";

/** A name that some bucket holds. It may be a tombstone's. */
export interface Sighting {
  readonly name: string;
  /** Where a majority listed the same content: its tag, and the quickest of them. */
  readonly agreed?: { readonly tag: string; readonly member: Member };
}

export interface ScanQuery extends Cancellable {
  readonly prefix: string;
  readonly after?: string;
}

export const SCAN_WIDTH = 32;

/** The next names, in order and with none skipped. While there are more, there is at least one. */
export async function sightNames(
  cluster: Cluster,
  { prefix, after, limit, signal }: ScanQuery & { readonly limit: number },
): Promise<{ sightings: Sighting[]; more: boolean }> {
  signal?.throwIfAborted();
  const { decided } = cluster.poll(async (member, call) => {
    const list = () => member.bucket.list({ prefix, after, limit }, call);
    const { answer, votes } = await member.testify(call, list, () => true);
    if (!votes) throw new Abstention(REFILLING);
    return answer;
  });
  const pages = cluster.majorityIn(await decided, "list the records");

  // Past the end of the shortest page, not every one of the majority has been heard.
  const [horizon] = [...pages.values()]
    .flatMap(({ entries, more }) => (more ? (entries.at(-1)?.name ?? []) : []))
    .sort(compareUtf8);
  const seen = new Map<string, { member: Member; tags: (string | undefined)[] }>();
  for (const [member, { entries }] of pages) {
    for (const { name, tag } of entries) {
      if (horizon !== undefined && compareUtf8(name, horizon) > 0) break;
      if (!seen.get(name)?.tags.push(tag)) seen.set(name, { member, tags: [tag] });
    }
  }
  const sightings = [...seen].map(([name, { member, tags }]): Sighting => {
    const [tag] = tags;
    const unanimous = tag !== undefined && tags.length === pages.size && tags.every((other) => other === tag);
    return unanimous ? { name, agreed: { tag, member } } : { name };
  });
  return { sightings: sightings.sort((a, b) => compareUtf8(a.name, b.name)), more: horizon !== undefined };
}

/** As `register.read`. Where the listing has shown that a majority agrees, it takes a single request. */
export async function readSighted<Value>(
  register: Register<Value>,
  { name, agreed }: Sighting,
  { signal }: Cancellable,
): Promise<Versioned<Value> | undefined> {
  if (agreed) {
    const { runtime, timing } = register.cluster;
    const fetch = (deadline: AbortSignal) => fetchCopy(agreed.member, name, { signal: deadline });
    const copy = await withDeadline(runtime, timing.lingerMs, fetch).catch(() => undefined);
    if (copy?.sealed && copy.tag === agreed.tag) return register.open(copy.sealed);
  }
  return register.read(name, { signal });
}

async function* allSightings(cluster: Cluster, query: ScanQuery): AsyncGenerator<Sighting> {
  for (let after = query.after, more = true; more; ) {
    const page = await sightNames(cluster, { ...query, after, limit: LIMITS.listEntries });
    yield* page.sightings;
    after = page.sightings.at(-1)?.name;
    more = page.more;
  }
}

/** Every record under the prefix that is not a tombstone, in order. */
export async function* liveRecords<Value>(
  register: Register<Value>,
  query: ScanQuery,
): AsyncGenerator<{ name: string; value: Value }> {
  const read = async (sighting: Sighting) => ({
    name: sighting.name,
    value: (await readSighted(register, sighting, query))?.value,
  });
  for await (const { name, value } of pipelined(allSightings(register.cluster, query), SCAN_WIDTH, read)) {
    if (value) yield { name, value };
  }
}
