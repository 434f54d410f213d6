import type { StorageClass } from "@aws-sdk/client-s3";
import { AnykError } from "../errors.ts";
import type { Bucket, ByteRange, Call, GetCall, Page, PutCall, Server, Tagged } from "./bucket.ts";
import { MAX_PREFIX_BYTES } from "./place.ts";
import { extentOf, readBody } from "./s3/body.ts";
import { type Access, type Connection, connect } from "./s3/client.ts";
import { inTurn, isAbsent, isRefused, statusOf, withRetries } from "./s3/failures.ts";
import { Getter } from "./s3/getter.ts";
import { escapeName } from "./s3/keys.ts";
import { Lister } from "./s3/lister.ts";
import { ObjectLock } from "./s3/object-lock.ts";
import { evidentRoute } from "./s3/route.ts";
import { addressOf, whyRefused } from "./s3/server.ts";

export interface S3BucketOptions extends Access {
  readonly name: string;
  readonly zone: string;
  /** What the server calls it. */
  readonly bucket: string;
  /** Goes before every name, such as `anyk/`. */
  readonly prefix?: string;
  /** Of its shards. All else is small or often rewritten, and stays in the default class. */
  readonly storageClass?: string;
}

/** Any answer tells the time. This is the one name that every role may read. */
const MARKER = "anyk.json";
const SHARDS = "s/";
const FIRST_BYTE = { start: 0, end: 1 };

/** Ceph matches only an ETag without its quotes, which the others accept too. */
const tagOf = (etag: string) => etag.replaceAll('"', "");

/** A bucket on AWS S3, or on any server that speaks its protocol. */
export class S3Bucket implements Bucket {
  readonly name: string;
  readonly zone: string;
  readonly server: Server;
  readonly #bucket: string;
  readonly #prefix: string;
  readonly #storageClass: StorageClass | undefined;
  readonly #connection: Connection;
  readonly #getter: Getter;
  readonly #lister: Lister;
  readonly #objectLock = new ObjectLock();

  constructor({ name, zone, bucket, prefix = "", storageClass, ...access }: S3BucketOptions) {
    if (Buffer.byteLength(prefix) > MAX_PREFIX_BYTES) {
      throw new AnykError("invalid-config", `the prefix of ${name} is over ${MAX_PREFIX_BYTES} bytes`);
    }
    this.name = name;
    this.zone = zone;
    this.#bucket = bucket;
    this.#prefix = prefix;
    this.#storageClass = storageClass as StorageClass | undefined;
    this.#connection = connect(access);
    this.#getter = new Getter(this.#connection, bucket, evidentRoute(access, bucket));
    this.#lister = new Lister(this.#connection, bucket, prefix);
    const address = addressOf(access);
    this.server = {
      address,
      whyRefused: (name) => whyRefused(this.#address(name).Key, address === undefined),
      enumerate: (prefix, token, { signal }) => this.#lister.enumerate(prefix, token, signal),
    };
  }

  get(name: string, { signal, firstBytes, known }: GetCall) {
    const wanted = { start: 0, end: firstBytes ?? Number.POSITIVE_INFINITY };
    return withRetries(signal, async (): Promise<Tagged | undefined> => {
      const answer = firstBytes
        ? await this.#getStart(name, wanted, signal)
        : await this.#getter.get(
            this.#address(name).Key,
            known ? { "if-none-match": `"${known.tag}"` } : {},
            signal,
          );
      if (!answer) return undefined;
      if (answer.isUnchanged) return known;
      const chunks: Uint8Array[] = [];
      await readBody(answer, wanted, (chunk) => chunks.push(chunk), signal);
      if (!answer.ETag) throw new Error("the server sent an object without an ETag");
      return { bytes: Buffer.concat(chunks), tag: tagOf(answer.ETag) };
    });
  }

  read(name: string, range: ByteRange, onChunk: (chunk: Uint8Array) => void, { signal }: Call) {
    let untouched = true;
    const handOver = (chunk: Uint8Array) => {
      untouched = false;
      onChunk(chunk);
    };
    const attempt = async () => {
      const answer = await this.#getRange(name, range, signal);
      if (answer && answer !== "past-end") await readBody(answer, range, handOver, signal);
      return answer !== undefined;
    };
    return withRetries(signal, attempt, () => untouched);
  }

  /** By GET, at the same price: the answer to a HEAD cannot tell a missing object from a missing bucket. */
  size(name: string, { signal }: Call): Promise<number | undefined> {
    return withRetries(signal, async () => {
      const answer = await this.#getRange(name, FIRST_BYTE, signal);
      if (answer === undefined) return undefined;
      if (answer === "past-end") return 0;
      await readBody(answer, FIRST_BYTE, () => {}, signal);
      const { sizeBytes } = extentOf(answer);
      if (sizeBytes === undefined) throw new Error("the server sent an object without its size");
      return sizeBytes;
    });
  }

  async put(name: string, chunks: readonly Uint8Array[], call: PutCall) {
    const { signal, ifTag } = call;
    const { client, PutObjectCommand } = await this.#connection.sdk();
    const input = {
      ...this.#address(name),
      Body: (chunks.length === 1 && chunks[0]) || Buffer.concat(chunks),
      StorageClass: name.startsWith(SHARDS) ? this.#storageClass : undefined,
      ...(ifTag === null ? { IfNoneMatch: "*" } : { IfMatch: ifTag }),
    };
    const send = (ContentMD5?: string) =>
      client.send(new PutObjectCommand({ ...input, ContentMD5 }), { abortSignal: signal });
    return inTurn(signal, ifTag !== undefined, () =>
      this.#objectLock.put(input.Body, send).then(
        ({ ETag }) => {
          if (ETag) call.onStored?.(tagOf(ETag));
          return true;
        },
        (error) => {
          if (ifTag !== undefined && (isRefused(error) || isAbsent(error))) return false;
          throw error;
        },
      ),
    );
  }

  async delete(name: string, { signal, ifTag }: Call & { readonly ifTag?: string }): Promise<boolean> {
    const { client, DeleteObjectCommand } = await this.#connection.sdk();
    const command = new DeleteObjectCommand({ ...this.#address(name), IfMatch: ifTag });
    return inTurn(signal, ifTag !== undefined, () =>
      client.send(command, { abortSignal: signal }).then(
        () => true,
        (error) => {
          if (isAbsent(error)) return true;
          // SeaweedFS refuses a condition on an absent object too.
          if (ifTag !== undefined && isRefused(error))
            return this.size(name, { signal }).then((size) => size === undefined);
          throw error;
        },
      ),
    );
  }

  list(query: Parameters<Bucket["list"]>[0], { signal }: Call): Promise<Page> {
    return this.#lister.list(query, signal);
  }

  /** It costs a request only if no GET has just been answered. */
  async time(call: Call): Promise<number | undefined> {
    if (this.#getter.clock.nowMs() === undefined) await this.size(MARKER, call);
    return this.#getter.clock.nowMs();
  }

  /** Only checks that the bucket is there. */
  async create(call: Call): Promise<void> {
    await this.list({ prefix: "", limit: 1 }, call);
  }

  close(): void {
    this.#connection.release();
  }

  #address(name: string) {
    return { Bucket: this.#bucket, Key: this.#prefix + escapeName(name) };
  }

  /** The caller must read the answer's body. */
  #getRange(name: string, range: ByteRange | undefined, signal: AbortSignal) {
    const wish = range ? { range: `bytes=${range.start}-${range.end - 1}` } : {};
    return this.#getter.get(this.#address(name).Key, wish, signal).catch((error) => {
      if (range && statusOf(error) === 416) return "past-end" as const;
      throw error;
    });
  }

  /** An empty object has no range at all, so it is asked for again, whole. */
  async #getStart(name: string, range: ByteRange | undefined, signal: AbortSignal) {
    let answer = await this.#getRange(name, range, signal);
    while (answer === "past-end") answer = await this.#getRange(name, undefined, signal);
    return answer;
  }
}
