/** Bytes from `start` up to, and not including, `end`. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

/** A small object, read whole. */
export interface Tagged {
  readonly bytes: Uint8Array;
  /** Stands for the object's whole content at this bucket, in a condition. */
  readonly tag: string;
}

export interface Entry {
  readonly name: string;
  readonly sizeBytes: number;
  readonly modifiedMs: number;
  /** As in `get`, where a listing gives it at no cost. Equal tags mean equal bytes, also between buckets. */
  readonly tag?: string;
  /** Where there is no tag: something that changes whenever the object does, and means nothing to other buckets. */
  readonly stamp?: string;
}

export interface Page {
  readonly entries: readonly Entry[];
  /** Whether names remain. If so, `entries` is not empty. */
  readonly more: boolean;
}

/** Every call ends promptly once its signal fires, and frees its socket or file. The caller sets the deadline. */
export interface Call {
  readonly signal: AbortSignal;
}

export interface GetCall extends Call {
  readonly firstBytes?: number;
  /** The whole object as an earlier `get` gave it. While its tag is current, the bucket may give it back unfetched. */
  readonly known?: Tagged;
}

/** As `ifTag`, where a listing gives no tag: the object is there, and reading it fails. */
export const UNREADABLE = "unreadable";

export interface PutCall extends Call {
  readonly ifTag?: string | null;
  /** With `ifTag`: hears the tag of what was stored, if the bucket tells, so that the next write needs no read. */
  onStored?(tag: string): void;
  /** Marks new data, which a nearly full bucket refuses: making room takes a few writes too. */
  readonly leaveRoom?: boolean;
}

/** What a bucket on someone else's server has besides. Such a server may treat names as paths. */
export interface Server {
  /** Buckets with the same address behave alike. Undefined where the server is sure to be AWS. */
  readonly address: string | undefined;
  /** Why the server would refuse the name as it is, where that is known without asking. */
  whyRefused(name: string): string | undefined;
  /** A page of names in the server's own order. Unlike `list`, it skips none where that order is not S3's. */
  enumerate(prefix: string, token: string | undefined, call: Call): Promise<RawPage>;
}

export interface RawPage {
  readonly names: readonly string[];
  /** For the next page, if there is one. */
  readonly token: string | undefined;
  /** False for an emulator, whose order `list` never relies on. */
  readonly claimsOrder: boolean;
}

/**
 * One place that holds objects under names of any UTF-8 text, up to 1,002 bytes. A bucket with a `server` does
 * so only inside SafeNames.
 *
 * "Absent" is an answer from a working bucket. One that is gone or out of reach throws instead,
 * with a short message that names the cause.
 */
export interface Bucket {
  readonly name: string;
  /** Buckets of one zone may be lost together. */
  readonly zone: string;
  readonly server?: Server;
  /** Set for a folder. While its disk is unmounted it may still take writes, which the next mount hides. */
  readonly mayBeUnmounted?: boolean;

  /** The object, or only its first `firstBytes`; undefined if it is absent. */
  get(name: string, call: GetCall): Promise<Tagged | undefined>;

  /**
   * Hands over a non-empty range as it arrives; fewer bytes, or none, if the object ends sooner.
   * A chunk is valid only during the callback. Resolves to false if the object is absent.
   */
  read(name: string, range: ByteRange, onChunk: (chunk: Uint8Array) => void, call: Call): Promise<boolean>;

  /** The object's size; undefined if it is absent. */
  size(name: string, call: Call): Promise<number | undefined>;

  /**
   * Stores the chunks as one object, atomically and durably. With `ifTag` it does so only over that
   * content, or with null only if the name is free, and otherwise resolves to false. After false or an
   * error the caller reads again: a retry inside may have lost to its own first attempt.
   * Once it has resolved, the caller may overwrite the chunks.
   */
  put(name: string, chunks: readonly Uint8Array[], call: PutCall): Promise<boolean>;

  /** Resolves to false if the object is there with another tag. Some servers ignore `ifTag`: probe first. */
  delete(name: string, call: Call & { readonly ifTag?: string }): Promise<boolean>;

  /** Up to `limit` (at most 1,000) names that start with `prefix` and follow `after`, in UTF-8 byte order. */
  list(
    query: { readonly prefix: string; readonly after?: string; readonly limit: number },
    call: Call,
  ): Promise<Page>;

  /** What its own clock reads, in milliseconds since 1970, or up to a second less; undefined if it does not say. */
  time?(call: Call): Promise<number | undefined>;

  /** Makes a directory bucket's folder, which no other call does. An S3 bucket must exist already. */
  create(call: Call): Promise<void>;

  /** Frees idle connections. */
  close(): void;
}

/** What a bucket throws when its server says that it does not implement a condition. */
export class UnsupportedCondition extends Error {}

/** What a bucket throws when its server finds fault with the request, such as with the name in it. */
export class BadRequest extends Error {}
