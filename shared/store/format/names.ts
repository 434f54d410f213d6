/** Where things stand in a bucket. docs/format.md describes what they hold. */
import { hash } from "node:crypto";

export const MARKER = "anyk.json";
export const RECORDS = "r/";
export const UPLOADS = "u/";
export const PARTS = "p/";
export const SHARDS = "s/";
export const PROBES = "probe/";
export const PENDING = "pending/";
export const NOTES = "g/";
/** Copies of records that a recovery took for deleted. Nothing reads or removes them. */
export const DROPPED = "dropped/";
export const SCRUBS = "scrub/";
export const SETTINGS = "c/";
/** The record on which each new layout is chosen. */
export const LAYOUT = `${SETTINGS}layout`;
/** The versioning and lifecycle rules of the top-level folders. */
export const FOLDERS = `${SETTINGS}folders`;

/** What the voters hold, and a quorum decides. Every bucket may hold the rest. */
export const RECORD_PREFIXES = [RECORDS, UPLOADS, PARTS, SCRUBS, SETTINGS] as const;

export const recordName = (key: string) => RECORDS + key;
/** An S3 bucket's name may be any text. */
export const corsName = (bucket: string) => `${SETTINGS}cors/${hash("sha256", bucket)}`;
export const uploadName = (id: string) => UPLOADS + id;
export const partsPrefix = (id: string) => `${PARTS}${id}/`;
export const partName = (id: string, part: number) => partsPrefix(id) + String(part).padStart(5, "0");

/** A piece is stored as a part whose number is a 2 and then four digits for each of its two, so it sorts after every part. */
const PIECES = 200_000_000;
const PER_PART = 10_000;
export const pieceNumber = (part: number, piece: number) => PIECES + (part - 1) * PER_PART + piece;
export const isPiece = (number: number) => number > PIECES;
/** A part's own number stays as it is. */
export const partOfPiece = (number: number) =>
  isPiece(number) ? Math.floor((number - PIECES) / PER_PART) + 1 : number;
export const piecesPrefix = (id: string, part: number) => partName(id, pieceNumber(part, 0) / PER_PART);
/** For messages. */
export const describePart = (number: number) =>
  `${isPiece(number) ? `piece ${number % PER_PART} of ` : ""}part ${partOfPiece(number)}`;

/** A write's id starts with random digits, which spread shards over S3 prefixes and over folders. */
export const shardsPrefix = (write: string) => `${SHARDS}${write.slice(0, 2)}/${write.slice(2)}.`;
export const shardName = (write: string, stripe: number, column: number) =>
  `${shardsPrefix(write)}${stripe}.${column}`;

/** Where the move to safe names keeps a listed record whose key it cannot tell. */
export const strayName = (listed: string) => `stray/${hash("sha256", listed)}`;
