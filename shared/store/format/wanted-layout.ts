/** The record by which any of a deployment's APIs can go on with its change of layout. docs/format.md describes it. */
import { SETTINGS } from "./names.ts";

export const WANTED_LAYOUT = `${SETTINGS}wanted-layout`;

export interface WantedLayout {
  /** A digest of the config's buckets. An API with others leaves the change alone. */
  readonly config: string;
  readonly allowWeaker: boolean;
  /** Whether the store's layout is on its way there. */
  readonly isBegun?: boolean;
  /** When a function last worked on it. */
  readonly touchedMs: number;
  /** The id of the scrub that surveys the records, once one function has proved too short for that. */
  readonly survey?: string;
  /** How many functions have run out of time before it was begun. */
  readonly timeouts?: number;
}
