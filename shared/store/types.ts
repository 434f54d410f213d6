/** What the callers of the store's reads and writes give and get. */
import type { ReadReport } from "../acquisition/report.ts";
import type { Scheme } from "../acquisition/schemes.ts";
import type { ByteRange } from "../buckets/bucket.ts";

/** The bytes of an upload. If it throws, nothing is committed. */
export type Body = Uint8Array | Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** What is kept beside an object's bytes. Names are lower case. */
export interface Attributes {
  /** Standard content headers, such as `content-type` and `cache-control`. */
  readonly headers?: Readonly<Record<string, string>>;
  /** The user's own pairs, without the `anyk-meta-` prefix. */
  readonly metadata?: Readonly<Record<string, string>>;
}

/** What only some objects have. The store keeps it beside their headers and metadata, and does not act on it. */
export interface Extras {
  /** Pairs that can be changed without writing the object again. */
  readonly tags?: Readonly<Record<string, string>>;
  /** @internal */
  readonly checksum?: Checksum;
  /** @internal The parts that an S3 client uploaded it in. Their checksums have the algorithm of the object's. */
  readonly parts?: readonly { readonly size: number; readonly base64?: string }[];
}

export interface ObjectInfo extends Required<Attributes>, Extras {
  readonly key: string;
  readonly size: number;
  /** Without quotes. */
  readonly etag: string;
  readonly modifiedMs: number;
  /** Absent unless the key has been written with versions on or suspended. */
  readonly versionId?: string;
  /** The code that the bytes are stored in. */
  readonly code: string;
  /** The code that was asked for, while an outage has left the object in a narrower one. */
  readonly wantedCode?: string;
  /** Only in a write's result: it is short of shards, and survives less than its code promises until it is repaired. */
  readonly degraded?: true;
  /** @internal The id of its encryption key, if it is encrypted. */
  readonly keyId?: string;
}

export interface Cancellable {
  readonly signal?: AbortSignal;
}

/**
 * What must hold of the key for a write to take effect, tested atomically with it. Otherwise it fails with
 * `precondition-failed`, and then has not taken effect and never will.
 */
export interface Conditions {
  /** The current ETag, without quotes; or any of several; or `*` for any object at all. */
  readonly ifMatch?: string | readonly string[];
  /** There must be no object. */
  readonly ifNoneMatch?: "*";
  /** Names a conditional write, so that sending it again does not apply it twice. */
  readonly requestId?: string;
  /** With `requestId`, on a retry: how long ago the first attempt began. It makes a refusal cover that attempt too. */
  readonly retriedAfterMs?: number;
  /** @internal With `ifMatch`: more that must hold of the object. It must be pure. */
  ifAlso?(current: ObjectInfo): boolean;
}

export interface VersionChoice extends Cancellable {
  /** @default the latest version */
  readonly versionId?: string;
}

export interface DeleteOptions extends Conditions, Cancellable {
  /** Removes this version for good. The conditions are still about the latest. */
  readonly versionId?: string;
}

export interface PutOptions extends Attributes, Pick<Extras, "tags">, Conditions, Cancellable {
  /** @default the store's code */
  readonly code?: string;
  /** Called with the body's MD5 before the commit. If it throws, nothing is committed. */
  verify?(md5Hex: string): void;
  /** @internal Called once the body has ended. What it returns is kept with the bytes. */
  checksum?(): Checksum | undefined;
  /** @internal It takes effect at most once for its `requestId`, even if it has no condition. */
  readonly onlyOnce?: boolean;
}

/** The code, headers, metadata and tags are the source's, unless they are given. */
export interface CopyOptions extends Omit<PutOptions, "verify" | "checksum" | "onlyOnce"> {
  /** Copies only if the source has this ETag. */
  readonly sourceIfMatch?: string;
  /** @default the source's latest version */
  readonly sourceVersionId?: string;
  /** Deletes the source afterwards. If it has changed meanwhile, it stays, and the call fails. */
  readonly move?: boolean;
  /** Is called after each part of a large copy, and at the end. */
  onProgress?(copiedBytes: number, size: number): void;
  /** @internal It may throw to refuse the source, and must be pure. */
  checkSource?(source: ObjectInfo): void;
  /** @internal May take another checksum than the source's, of the bytes as they pass. */
  sum?(source: ObjectInfo, body: Body): Summed | undefined;
}

/** @internal Bytes, and their checksum once they have ended. */
export interface Summed {
  readonly body: Body;
  checksum(): Checksum | undefined;
}

export interface GetOptions extends VersionChoice {
  /** @default "auto" */
  readonly scheme?: Scheme;
  /**
   * Which bytes of this version to read; undefined for none. It may throw to refuse the read. It must be
   * pure: it is also asked about a guess at the version, whose shards are fetched ahead.
   * @default all of them
   */
  select?(info: ObjectInfo): ByteRange | undefined;
}

/** A read whose first bytes are in hand. Consume `body` or call `cancel`. */
export interface Download {
  readonly info: ObjectInfo;
  readonly range: ByteRange | undefined;
  /** The selected bytes. It throws if a later stripe cannot be read. */
  readonly body: AsyncIterable<Uint8Array>;
  /** How long the majority took to confirm the version. */
  readonly recordMs: number;
  /** How the first stripe was read; undefined if no shard was needed. */
  readonly report: ReadReport | undefined;
  /** @internal The size of its parts, if only their ETag can check it. */
  readonly partSize?: number;
  cancel(): void;
  /** @internal Lets another read overwrite a chunk of `body`. Call it at most once, when nothing needs the chunk. */
  recycle(chunk: Uint8Array): void;
}

/** One stripe that a `get` has read. */
export interface StripeRead {
  readonly key: string;
  /** When the `get` began, on the clock of `report.startMs`. All its stripes have the same. */
  readonly startMs: number;
  readonly recordMs: number;
  readonly report: ReadReport;
}

export interface BatchRead {
  readonly key: string;
  readonly offset: number;
  /** The most bytes to read: the object may end sooner. */
  readonly length: number;
}

export interface ListQuery extends Cancellable {
  readonly prefix?: string;
  readonly delimiter?: string;
  readonly after?: string;
  /** Objects and prefixes together. @default 1000, which is also the most */
  readonly limit?: number;
}

export interface Listing {
  readonly objects: readonly ObjectInfo[];
  readonly prefixes: readonly string[];
  /** The following page's `after`; absent on the last page. */
  readonly next?: string;
}

export interface UploadInfo {
  readonly id: string;
  readonly key: string;
  readonly code: string;
  readonly createdMs: number;
  /** @internal */
  readonly checksumming?: Checksumming;
}

/** @internal The checksum that an S3 client has asked an upload's parts and object to have. */
export interface Checksumming {
  readonly algorithm: string;
  readonly type: "COMPOSITE" | "FULL_OBJECT";
}

export interface NewUploadOptions extends Omit<PutOptions, "verify" | "checksum" | keyof Conditions> {
  /** @internal */
  readonly checksumming?: Checksumming;
}

export interface PartInfo {
  readonly part: number;
  readonly size: number;
  readonly etag: string;
  readonly modifiedMs: number;
  /** As in an object's. */
  readonly degraded?: true;
  /** @internal */
  readonly checksum?: Checksum;
}

/** What an S3 client checks an object or a part with. */
export interface Checksum {
  readonly algorithm: string;
  /** A composite one, which is taken of the parts' checksums, ends in a dash and their count. */
  readonly base64: string;
}

export interface UploadOptions extends Cancellable {
  /** @internal An upload of any other key counts as absent. */
  readonly key?: string;
}

export interface PartOptions extends UploadOptions, Pick<PutOptions, "verify"> {
  /** @internal Called before the body is read, and may throw to refuse it. The checksum is kept with the part. */
  sum?(upload: UploadInfo, body: Body): Summed;
}

export interface CompleteOptions extends UploadOptions, Pick<Conditions, "ifMatch" | "ifNoneMatch"> {
  readonly parts?: readonly PartChoice[];
  /** @internal Called with the chosen parts before the commit. The object keeps what it returns. If it throws, nothing is committed. */
  verify?(parts: readonly PartInfo[], upload: UploadInfo): Extras | Promise<Extras>;
}

/** A part to complete an upload with. If it has an ETag, the stored part must have the same. */
export interface PartChoice {
  readonly part: number;
  readonly etag?: string;
}
