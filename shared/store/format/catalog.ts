/** Catalog pages: what a run of records say, filed under the marks of their copies. They are a cache, and no more. */
import { hash } from "node:crypto";
import { gunzipSync, gzipSync } from "node:zlib";
import { decodeEnvelope, encodeEnvelope } from "./envelope.ts";
import type { ObjectRecord } from "./record.ts";
import type { ManifestPiece } from "./scrub.ts";

export const CATALOG = "i/";
export const PAGES = `${CATALOG}p/`;
const MANIFESTS = `${CATALOG}m/`;
const STEM_BYTES = 100;

export interface Filed {
  readonly name: string;
  /** By voter: what its listing said of its copy. All the copies were alike. */
  readonly marks: Readonly<Record<string, string>>;
  /** As stored, but for inline bytes. Null for a tombstone. */
  readonly value: ObjectRecord | null;
  /** By write: the length of its shards' trailers, where they name an upload, which the record does not. */
  readonly trailers?: Readonly<Record<string, number>>;
}

/** It stands for the names past `after`, up to and with `until`. */
export interface CatalogPage {
  readonly after: string;
  readonly until: string;
  readonly entries: readonly Filed[];
}

/** Stems sort as the names do, so a listing finds the page of a name. */
export const stemOf = (name: string) => PAGES + Buffer.from(name).toString("hex", 0, STEM_BYTES);
export const pageName = (until: string, scrubMs: number) =>
  `${stemOf(until)}.${Math.floor(scrubMs)}.${hash("sha256", until).slice(0, 12)}`;
export const pieceName = (id: string, entries: number, scrubMs: number) =>
  `${MANIFESTS}${entries.toString(16)}.${Math.floor(scrubMs)}.${id}`;
/** When the scrub began that stored a page or a piece of its manifest; NaN for any other name. */
export const scrubMsOf = (name: string) => Number(/^i\/[pm]\/[0-9a-f]+\.(\d+)\.[0-9a-f]+$/.exec(name)?.[1]);

/** Of the pieces with one id, the longest holds all that the others do. */
export function latestPieces(a: readonly ManifestPiece[] = [], b: readonly ManifestPiece[] = []) {
  const shortestFirst = [...a, ...b].sort((one, other) => one[2] - other[2]);
  return [...new Map(shortestFirst.map((piece) => [piece[1].split(".").at(-1), piece])).values()];
}

/** The checksums are seeded with the store's id too, so another store's page counts as damaged. */
export const encodePage = (store: string, name: string, page: CatalogPage) =>
  encodeEnvelope(store + name, { version: "page", payload: gzipSync(JSON.stringify(page), { level: 1 }) }, 2);

export function decodePage(store: string, name: string, bytes: Uint8Array): CatalogPage | undefined {
  const envelope = decodeEnvelope(store + name, bytes);
  return envelope && JSON.parse(gunzipSync(envelope.payload).toString());
}
