/** What records hold. These shapes are the stored format: docs/format.md describes them. */

import { at } from "../../errors.ts";
import type { Attributes, Checksum, Checksumming, Extras, ObjectInfo } from "../types.ts";
import type { Encryptable } from "./encrypted-record.ts";

/** Objects up to this size live in their record. */
export const MAX_INLINE_BYTES = 16 * 1024;

/** How some stripes were cut and where they went. A reader takes all of it from here, none from settings. */
export interface Geometry {
  readonly code: string;
  /** The bucket of each column. */
  readonly placement: readonly string[];
  readonly stripeBytes: number;
  readonly blockBytes: number;
  /** An outage forced this code or placement, and a scrub should store the bytes again. */
  readonly provisional?: true;
  readonly choice?: Choice;
}

/** Why `auto` chose a code. It is kept for `explain`, and nothing else depends on it. */
export interface Choice {
  readonly survive: number;
  readonly maxStorage: number;
  /** The size that it chose for; absent for an object of more than a stripe. */
  readonly sizeBytes?: number;
  /** Whether it had measurements of any bucket, and not only assumptions. */
  readonly measured: boolean;
  /** The forecast mean read of a stripe: in the chosen code, and then in the fastest others. */
  readonly meansMs: Readonly<Record<string, number>>;
}

/** Consecutive stripes of one write. All but the last are full. */
export interface Extent {
  readonly write: string;
  readonly firstStripe: number;
  readonly size: number;
  /** An index into `layouts`. */
  readonly layout: number;
  /** The CRC-32 of each stripe's bytes, taken before they were coded: 8 hexadecimal digits each. Older records lack it. */
  readonly crcs?: string;
  /** For each stripe, the `shardDigest` of each column, by which a rebuilt shard is known to be the one that was written. */
  readonly digests?: string;
  /** Set if its bytes are not the object's, but a list of the extents that stand in its place. */
  readonly index?: Index;
}

export interface Index {
  /** The sizes of the listed extents, together. */
  readonly size: number;
  /** Their layouts, as positions in the content's `layouts`. */
  readonly layouts: readonly number[];
  /** The part that their shards' trailers name, or whose pieces they do. */
  readonly part?: number;
}

/** Where some bytes are: their extents, in order. */
export interface Content {
  readonly layouts: readonly Geometry[];
  readonly extents: readonly Extent[];
}

export interface ObjectRecord extends Content, Encryptable, Required<Attributes>, Extras {
  readonly size: number;
  readonly etag: string;
  readonly modifiedMs: number;
  /** The code that was asked for. */
  readonly code: string;
  /** The bytes in base64, in place of extents. */
  readonly inline?: string;
  /** Absent unless the key has been written with versions on or suspended. */
  readonly versionId?: string;
  /** It stands for a delete, and has no bytes. */
  readonly deleteMarker?: true;
  /** The key had no version before this one. */
  readonly created?: true;
  /** An append-only key added it. */
  readonly appended?: true;
  /** When it stopped being the latest. */
  readonly replacedMs?: number;
  /** For a restored version: the `modifiedMs` of the write whose bytes it shares. */
  readonly originMs?: number;
  /** In the latest version alone: the others, newest first. */
  readonly older?: readonly ObjectRecord[];
}

/** The id of a version that was written while versions were not on. */
export const NULL_VERSION = "null";

/** Every version of a key that its record keeps, newest first, with the delete markers. Each of them is live data. */
export function versionsOf(record: ObjectRecord): readonly ObjectRecord[] {
  if (!record.older) return [record];
  const { older, ...latest } = record;
  return [latest, ...older];
}

/** The inverse of `versionsOf`. */
export const withVersions = (versions: readonly ObjectRecord[]): ObjectRecord =>
  versions.length > 1 ? { ...at(versions, 0), older: versions.slice(1) } : at(versions, 0);

/** The object that reads, listings and conditions see. Behind a delete marker there is none. */
export const currentOf = (record: ObjectRecord | null | undefined): ObjectRecord | undefined =>
  record && !record.deleteMarker ? record : undefined;

/** The same for two versions that share their shards, as a restored one does with its origin. */
export const shardsIdOf = ({ layouts, extents }: Content) => JSON.stringify([layouts, extents]);

export interface UploadRecord extends Encryptable, Required<Attributes>, Pick<Extras, "tags"> {
  readonly key: string;
  readonly code: string;
  readonly choice?: Choice;
  readonly createdMs: number;
  readonly expiresMs: number;
  /** The id of the scoped key that began it. */
  readonly begunBy?: string;
  /** Set while a completion is under way, which no abort may then overtake. */
  readonly claim?: Claim;
  readonly checksumming?: Checksumming;
  /** Set once the object is committed, so that a repeated request gets the same answer. */
  readonly completed?: ObjectInfo;
}

export interface Claim {
  /** Random, and kept by later claims, so that the request's id in the object's record tells nothing of the ETag. */
  readonly salt: string;
  /** Of the object that the chosen parts make. */
  readonly etag: string;
  /** When the upload was first claimed, and until when the latest claim's holder may begin to commit. */
  readonly firstMs: number;
  readonly untilMs: number;
  /** A random id, while only one request has claimed the upload. */
  readonly soleHolder?: string;
}

export interface PartRecord extends Content, Encryptable {
  /** Whether a bucket missed one of its shards. */
  readonly missed: boolean;
  readonly checksum?: Checksum;
  readonly size: number;
  readonly etag: string;
  readonly modifiedMs: number;
}

export function infoOf(key: string, record: ObjectRecord): ObjectInfo {
  const { size, etag, modifiedMs, headers, metadata, code } = record;
  const narrower = record.layouts.find((layout) => layout.code !== code);
  const codes = narrower ? { code: narrower.code, wantedCode: code } : { code };
  // Copies, since the record may be the cached one.
  const attributes = {
    headers: { ...headers },
    metadata: { ...metadata },
    ...extrasOf(record),
    ...(record.versionId && { versionId: record.versionId }),
  };
  return {
    key,
    size,
    etag,
    modifiedMs,
    ...attributes,
    ...codes,
    ...(record.keyId && { keyId: record.keyId }),
  };
}

/** Those that it has, and no other field. */
export function extrasOf({ tags, checksum, parts }: Extras): Extras {
  const hasTags = tags !== undefined && Object.keys(tags).length > 0;
  return { ...(hasTags && { tags: { ...tags } }), ...(checksum && { checksum }), ...(parts && { parts }) };
}

export const isComposite = ({ base64 }: Checksum) => base64.includes("-");

/** Joins contents end to end, naming each layout once and merging stripes that follow each other. */
export class ContentBuilder {
  readonly content = { layouts: [] as Geometry[], extents: [] as Extent[] };
  readonly #indexOf = new Map<string, number>();

  add(layout: Geometry, extent: Omit<Extent, "layout">): void {
    const { extents } = this.content;
    const last = extents.at(-1);
    if (
      last?.write === extent.write &&
      last.firstStripe + last.size / layout.stripeBytes === extent.firstStripe
    ) {
      const crcs = last.crcs && extent.crcs && last.crcs + extent.crcs;
      const digests = last.digests && extent.digests && last.digests + extent.digests;
      extents[extents.length - 1] = { ...last, size: last.size + extent.size, crcs, digests };
      return;
    }
    extents.push({ ...extent, layout: this.#positionOf(layout) });
  }

  append({ layouts, extents }: Content): void {
    for (const { index, ...extent } of extents) {
      const renumber = (position: number) => this.#positionOf(at(layouts, position));
      const renumbered = index && { index: { ...index, layouts: index.layouts.map(renumber) } };
      this.add(at(layouts, extent.layout), { ...extent, ...renumbered });
    }
  }

  #positionOf(layout: Geometry): number {
    const { layouts } = this.content;
    const text = JSON.stringify(layout);
    const position = this.#indexOf.get(text) ?? layouts.length;
    if (position === layouts.length) layouts.push(layout);
    this.#indexOf.set(text, position);
    return position;
  }
}
