/** Every copy of every record, read straight from the buckets. */
import { pipelined } from "../../concurrency.ts";
import { LIMITS } from "../../limits.ts";
import { decodeEnvelope, type Envelope } from "../../store/format/envelope.ts";
import { RECORD_PREFIXES } from "../../store/format/names.ts";
import { EMPTY } from "../../store/quorum/acceptor.ts";
import { mergePages } from "../../store/quorum/merge-pages.ts";
import { getEvenUnreadable, promptly, type Remains, type Site } from "./inventory.ts";

export const WIDTH = 16;

export interface Held {
  readonly voter: Remains;
  /** Undefined if it is damaged. */
  readonly envelope: Envelope | undefined;
  readonly stored?: { readonly bytes: Uint8Array; readonly tag: string };
  /** Set if it is damaged only in that reading it fails, which may pass. */
  readonly isUnreadable?: true;
}

/** Each record of these voters, in order, with what each of them holds of it. */
export function copiesOn(site: Site, voters: readonly Remains[]) {
  return pipelined(namesOn(site, voters), WIDTH, async (name) => ({
    name,
    copies: await Promise.all(voters.map((voter) => fetch(site, voter, name))),
  }));
}

async function* namesOn(site: Site, voters: readonly Remains[]): AsyncGenerator<string> {
  for (const prefix of RECORD_PREFIXES) {
    let after: string | undefined;
    do {
      const query = { prefix, after, limit: LIMITS.listEntries };
      const pageOf = async (voter: Remains) =>
        [voter, await promptly(site, (call) => voter.bucket.list(query, call))] as const;
      const { listed, horizon } = mergePages(new Map(await Promise.all(voters.map(pageOf))));
      yield* listed.map(({ name }) => name);
      after = horizon;
    } while (after !== undefined);
  }
}

async function fetch(site: Site, voter: Remains, name: string): Promise<Held> {
  const stored = await getEvenUnreadable(site, voter.bucket, name);
  if (stored === "unreadable") return { voter, envelope: undefined, isUnreadable: true };
  return { voter, stored, envelope: stored ? decodeEnvelope(name, stored.bytes) : EMPTY };
}
