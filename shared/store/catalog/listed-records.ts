import type { Core } from "../core.ts";
import type { ObjectRecord } from "../format/record.ts";
import { readScanned, type ScannedName } from "../quorum/scan.ts";
import type { Cancellable } from "../types.ts";
import type { Catalog } from "./catalog.ts";

/** So few records are read sooner than a page. */
const FEW = 8;

export type ReadListed = (scanned: ScannedName) => Promise<ObjectRecord | null | undefined>;

/**
 * Reads the records of one round of a listing, which may come without their inline bytes. A round that expected
 * few and reads more is among deleted keys, and then turns to the catalog too.
 */
export function listedRecords(
  core: Core,
  catalog: Catalog,
  expected: number,
  query: Cancellable,
): ReadListed {
  let reads = expected > FEW ? FEW : 0;
  return async (scanned) => {
    const filed = ++reads > FEW ? await catalog.find(scanned) : undefined;
    return (filed ?? (await readScanned(core.objects, scanned, query)))?.value;
  };
}
