/**
 * An index is an extent whose bytes list further extents, so that the record of a huge object stays small. It is
 * stored in shards like any bytes, and never changes: where its extents lie is still said by the record's layouts.
 */
import { at } from "../../errors.ts";
import type { Content, Extent, Index } from "./record.ts";

/** What an index's bytes hold, as JSON. */
export interface Listing {
  /** Each one's `layout` is a position in the index's own `layouts`. None is an index. */
  readonly extents: readonly Extent[];
  /** If they are encrypted pieces: their segments, as `encryptSecrets` gives them. */
  readonly secrets?: string;
}

export type IndexExtent = Extent & { readonly index: Index };

export const isIndex = (extent: Extent): extent is IndexExtent => extent.index !== undefined;
export const isIndexed = ({ extents }: Content) => extents.some(isIndex);

/** The stored bytes of the object that these extents stand for. */
export const storedBytesOf = (extents: readonly Extent[]) =>
  extents.reduce((sum, { size, index }) => sum + (index?.size ?? size), 0);

export const encodeListing = (listing: Listing) => Buffer.from(JSON.stringify(listing));

/** With each extent's `layout` turned into a position in the record's. Undefined unless it lists what the index says. */
export function decodeListing(bytes: Buffer, { size, layouts }: Index): Listing | undefined {
  const { extents, secrets }: Listing = JSON.parse(bytes.toString());
  if (extents.some(isIndex) || storedBytesOf(extents) !== size) return undefined;
  return { extents: extents.map((extent) => ({ ...extent, layout: at(layouts, extent.layout) })), secrets };
}
