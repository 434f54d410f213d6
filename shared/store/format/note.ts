/** A sweep's note that something is not needed. These shapes are stored: docs/format.md describes them. */

/** Why something is not needed. */
export interface Grounds {
  /** The versions of the records that say so. While they stand, it has not been needed again. */
  readonly evidence: string;
  /** After this nothing can come to need it, whatever those records do. */
  readonly finalMs?: number;
}

export interface Note extends Grounds {
  /** When its grace began. */
  readonly sinceMs: number;
}
