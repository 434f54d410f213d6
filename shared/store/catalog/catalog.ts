/** Looks names up in the catalog's pages, for one listing or one pass of a scrub. */
import { LRUCache } from "lru-cache";
import type { Call, Page } from "../../buckets/bucket.ts";
import { withDeadline } from "../../concurrency.ts";
import { compareUtf8 } from "../../utf8-order.ts";
import { decodePage, type Filed, PAGES, stemOf } from "../format/catalog.ts";
import type { Cluster } from "../quorum/cluster.ts";
import type { Member } from "../quorum/member.ts";
import type { Listed } from "../quorum/merge-pages.ts";

const MAX_KEEPERS = 3;
/** Several pages may hold a name: those of two scrubs, or those whose names were cut to one stem. */
const MAX_TRIES = 8;
const PAGES_LISTED = 64;
/** A keeper that has failed is not asked again for this long. */
const REST_MS = 60_000;

type Bounds = { after: string; until: string };
type Loaded = Bounds & { entries: Map<string, Filed> };
/** A keeper's names of pages, past `from`. */
type Directory = Page & { readonly from: string; readonly keeper: Member };

/** What a listing says of a copy. The size is part of it, as a server may keep the tag of a file that was cut short. */
export function markOf({ tag, stamp, sizeBytes }: Listed["holders"][number]): string | undefined {
  const mark = tag ?? stamp;
  return mark && `${mark} ${sizeBytes}`;
}

/** The voters that hold the pages: the first in each of a few zones. */
export const keepersOf = ({ voters }: Cluster) =>
  voters
    .filter(({ zone }, i) => voters.findIndex((other) => other.zone === zone) === i)
    .slice(0, MAX_KEEPERS);

export const isInAll = ({ voters }: Cluster, { holders }: Listed) =>
  voters.every((voter) => voter.health.state === "up" && holders.some(({ member }) => member === voter));

const covers = (page: Bounds | undefined, name: string) =>
  page !== undefined && compareUtf8(page.after, name) < 0 && compareUtf8(name, page.until) <= 0;

const reaches = ({ from, more, entries }: Directory, stem: string) =>
  from <= stem && (!more || stem < (entries.at(-1)?.name ?? ""));

/** It never fails: what it cannot find, the caller reads from the record. */
export class Catalog {
  /** How many records it has found. */
  hits = 0;
  readonly #cluster: Cluster;
  /** Names come nearly in order, so two pages are enough. Of the others it remembers what they do not hold. */
  readonly #pages = new LRUCache<string, Loaded>({ max: 2 });
  readonly #tried = new LRUCache<string, { bounds?: Bounds }>({ max: MAX_TRIES });
  readonly #restsUntilMs = new Map<Member, number>();
  #current: Loaded | undefined;
  #directory: Directory | undefined;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
  }

  /** The record, if each of the holders lists just the copy that was filed. They must be all that were heard. */
  async find({ name, holders }: Listed): Promise<Filed | undefined> {
    if (this.#cluster.format === 1 || holders.length === 0 || !holders.every(markOf)) return undefined;
    const finding = this.#turn.then(() => this.#pageOf(name, holders));
    this.#turn = finding;
    const filed = (await finding)?.entries.get(name);
    if (!holders.every((each) => markOf(each) === filed?.marks[each.member.name])) return undefined;
    this.hits++;
    return filed;
  }

  /** As `find`, if every voter is up and lists a copy. */
  async findInAll(listed: Listed): Promise<Filed | undefined> {
    return isInAll(this.#cluster, listed) ? this.find(listed) : undefined;
  }

  async #pageOf(name: string, holders: Listed["holders"]): Promise<Loaded | undefined> {
    if (covers(this.#current, name)) return this.#current;
    const { runtime } = this.#cluster;
    const keepers = keepersOf(this.#cluster);
    // The holders are in the order in which they answered, so the nearest comes first.
    for (const keeper of new Set([this.#directory?.keeper, ...holders.map(({ member }) => member)])) {
      if (!keeper || !keepers.includes(keeper)) continue;
      if (runtime.monotonicMs() < (this.#restsUntilMs.get(keeper) ?? Number.NEGATIVE_INFINITY)) continue;
      try {
        return await this.#search(keeper, name);
      } catch {
        this.#restsUntilMs.set(keeper, runtime.monotonicMs() + REST_MS);
      }
    }
    return undefined;
  }

  async #search(keeper: Member, name: string): Promise<Loaded | undefined> {
    const from = stemOf(name);
    if (this.#directory?.keeper !== keeper || !reaches(this.#directory, from)) {
      const query = { prefix: PAGES, after: from, limit: PAGES_LISTED };
      this.#directory = { ...(await this.#ask((call) => keeper.bucket.list(query, call))), from, keeper };
    }
    for (const entry of this.#directory.entries.filter((each) => each.name > from).slice(0, MAX_TRIES)) {
      const tried = this.#tried.get(entry.name);
      if (tried && !covers(tried.bounds, name)) continue;
      this.#current = this.#pages.get(entry.name) ?? (await this.#load(keeper, entry.name));
      if (covers(this.#current, name)) return this.#current;
    }
    return undefined;
  }

  async #load(keeper: Member, name: string): Promise<Loaded | undefined> {
    const stored = await this.#ask((call) => keeper.bucket.get(name, call));
    const found = stored && decodePage(this.#cluster.view.store, name, stored.bytes);
    const page = found && { ...found, entries: new Map(found.entries.map((filed) => [filed.name, filed])) };
    this.#tried.set(name, { bounds: found && { after: found.after, until: found.until } });
    this.#pages.set(name, page);
    return page;
  }

  #ask<Answer>(question: (call: Call) => Promise<Answer>): Promise<Answer> {
    const { runtime, timing } = this.#cluster;
    return withDeadline(runtime, timing.lingerMs, (signal) => question({ signal }));
  }
}
