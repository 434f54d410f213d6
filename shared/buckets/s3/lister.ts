import type { _Object } from "@aws-sdk/client-s3";
import { at } from "../../errors.ts";
import { compareUtf8 } from "../../utf8-order.ts";
import type { Bucket, Entry, Page } from "../bucket.ts";
import type { Connection } from "./client.ts";
import { withRetries } from "./failures.ts";
import { escapeName, unescapeName } from "./keys.ts";

type Query = Parameters<Bucket["list"]>[0];

const MAX_KEYS = 1000;

/**
 * Lists an S3 bucket. Paging by the last name is sound only in S3's order, and one page cannot prove that
 * order. So a server is distrusted once a page is out of order, or if it ignores `encoding-type`, as
 * emulators do. What remains of its listing must then fit in one answer, to be sorted here. The distrust is of
 * one top folder, as a server that misorders plain names may be right about safe ones.
 */
export class Lister {
  readonly #connection: Connection;
  readonly #bucket: string;
  readonly #prefix: string;
  readonly #distrusted = new Set<string | undefined>();

  constructor(connection: Connection, bucket: string, prefix: string) {
    this.#connection = connection;
    this.#bucket = bucket;
    this.#prefix = prefix;
  }

  async list(query: Query, signal: AbortSignal): Promise<Page> {
    const [folder] = query.prefix.split("/", 1);
    if (!this.#distrusted.has(folder)) {
      const { entries, more, encoded } = await this.#request(query, signal);
      if (encoded && isAscending(entries, query.after)) return { entries, more };
      this.#distrusted.add(folder);
    }
    const { prefix, after, limit } = query;
    // Up to the first surrogate, UTF-16 and UTF-8 agree on what follows a name.
    const safeAfter = after?.replace(/.?[\u{d800}-\u{10ffff}].*/su, "");
    const all = await this.#request({ prefix, after: safeAfter, limit: MAX_KEYS }, signal);
    if (all.more) {
      throw new Error(
        `the server does not list as S3 does, so paging past ${MAX_KEYS} names could skip some`,
      );
    }
    const entries = all.entries
      .filter(({ name }) => after === undefined || compareUtf8(name, after) > 0)
      .sort((a, b) => compareUtf8(a.name, b.name));
    return { entries: entries.slice(0, limit), more: entries.length > limit };
  }

  async enumerate(prefix: string, token: string | undefined, signal: AbortSignal) {
    const { entries, more, next, encoded } = await this.#request({ prefix, limit: MAX_KEYS }, signal, token);
    if (more && next === undefined) throw new Error("the server's listing is stuck");
    return { names: entries.map(({ name }) => name), token: more ? next : undefined, claimsOrder: encoded };
  }

  async #request({ prefix, after, limit }: Query, signal: AbortSignal, from?: string) {
    const { client, ListObjectsV2Command } = await this.#connection.sdk();
    // S3 may answer with no names and a token, when it has passed over many deleted ones.
    for (let token = from; ; ) {
      const command = new ListObjectsV2Command({
        Bucket: this.#bucket,
        Prefix: this.#prefix + escapeName(prefix),
        StartAfter: after ? this.#prefix + escapeName(after) : undefined,
        ContinuationToken: token,
        MaxKeys: limit,
        EncodingType: "url",
      });
      const answer = await withRetries(signal, () => client.send(command, { abortSignal: signal }));
      if (answer.IsTruncated === undefined) throw new Error("the server's answer is not a listing");
      const encoded = answer.EncodingType === "url";
      const entries = (answer.Contents ?? []).map((object) => this.#entryOf(object, encoded));
      const { IsTruncated: more, NextContinuationToken: next } = answer;
      if (entries.length > 0 || !more) return { entries, more, encoded, next };
      if ((next ?? token) === token) throw new Error("the server's listing is stuck");
      token = next;
    }
  }

  #entryOf({ Key = "", Size = 0, LastModified, ETag }: _Object, encoded: boolean): Entry {
    // A guess could make a new shard look old enough to sweep.
    if (!LastModified) throw new Error("the server lists an object without its time");
    const key = encoded ? decodeURIComponent(Key.replaceAll("+", " ")) : Key;
    const entry = {
      name: unescapeName(key.slice(this.#prefix.length)),
      sizeBytes: Size,
      modifiedMs: LastModified.getTime(),
    };
    // Other ETags may be made of a time and a size, which say nothing of the bytes.
    const tag = /^"?([0-9a-f]{32})"?$/.exec(ETag ?? "")?.[1];
    return tag ? { ...entry, tag } : entry;
  }
}

function isAscending(entries: readonly Entry[], after: string | undefined): boolean {
  return entries.every(({ name }, index) => {
    const previous = index > 0 ? at(entries, index - 1).name : after;
    return previous === undefined || compareUtf8(previous, name) < 0;
  });
}
