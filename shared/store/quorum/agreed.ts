/** Reads a record that a quorum has just listed, where all of it holds the same bytes. That value is chosen. */
import { hash } from "node:crypto";
import { withDeadline } from "../../concurrency.ts";
import { newestIn } from "./acceptor.ts";
import { fetchCopy } from "./copy.ts";
import type { Listed } from "./merge-pages.ts";
import type { Register, Versioned } from "./register.ts";

/** Equal marks mean equal bytes. A tag says so of any two buckets, and a folder's stamp only of itself. */
const markOf = ({ tag, stamp, member }: Listed["holders"][number]) =>
  tag ?? (stamp && `${member.name} ${stamp}`);

/** Takes one request for each mark, and none for a tombstone that it has read. Undefined if the copies may differ. */
export async function readAgreed<Value>(
  register: Register<Value>,
  { name, holders }: Listed,
): Promise<Versioned<Value> | undefined> {
  const marks = holders.flatMap((holder) => markOf(holder) ?? []);
  const tags = new Set(holders.flatMap(({ tag }) => tag ?? []));
  if (marks.length === 0 || marks.length < holders.length || tags.size > 1) return undefined;
  const known = register.tombstones.get(name);
  if (known && marks.every((mark) => known.marks.includes(mark)))
    return { version: known.version, value: null };

  const { runtime, timing } = register.cluster;
  const asked = holders.filter(
    (holder, index) => holders.findIndex((other) => markOf(other) === markOf(holder)) === index,
  );
  const fetchAll = (signal: AbortSignal) =>
    Promise.all(asked.map(({ member }) => fetchCopy(member, name, { signal })));
  const copies = await withDeadline(runtime, timing.lingerMs, fetchAll).catch(() => []);
  const [first] = copies;
  if (first?.state !== "sound" || !first.stored) return undefined;
  const { bytes } = first.stored;
  const areAsListed = copies.every(
    ({ stored }, index) =>
      stored && (asked[index]?.tag ?? stored.tag) === stored.tag && Buffer.compare(stored.bytes, bytes) === 0,
  );
  if (!areAsListed) return undefined;

  const latest = register.open(name, newestIn(first.envelope));
  if (latest.value === null) {
    // The next quorum may be of other voters.
    const digest = hash("sha256", bytes, "base64");
    const earlier = known?.digest === digest ? known.marks : [];
    const kept = [...new Set([...marks, ...earlier])].slice(0, register.cluster.voters.length);
    register.tombstones.set(name, { version: latest.version, digest, marks: kept });
  }
  return latest;
}
