/** Records that the move to safe names could not find, or could not name. Only their keys lead to them. */
import { posix } from "node:path";
import { BadRequest, type Bucket, type Call, type GetCall, type Tagged } from "../../buckets/bucket.ts";
import { mayGoAstray } from "../../buckets/probe/quirks.ts";
import { SafeNames } from "../../buckets/safe-names.ts";
import { decodeEnvelope } from "../format/envelope.ts";
import { RECORDS, strayName } from "../format/names.ts";

/** Safe names, in a bucket whose server mishandled plain ones. The first read of a leftover moves it. */
export class WithLeftovers extends SafeNames {
  readonly #raw: Bucket;

  constructor(raw: Bucket) {
    super(raw);
    this.#raw = raw;
  }

  override async get(name: string, call: GetCall): Promise<Tagged | undefined> {
    const found = await super.get(name, call);
    if (found || placesOf(name).length === 0) return found;
    await this.#bringOver(name, { signal: call.signal });
    // Also if none was left: another process may have moved it just now.
    return super.get(name, call);
  }

  /** A leftover that outlived its tombstone would bring the object back. */
  override async delete(name: string, call: Parameters<Bucket["delete"]>[1]): Promise<boolean> {
    await this.#bringOver(name, { signal: call.signal });
    return super.delete(name, call);
  }

  async #bringOver(name: string, call: Call): Promise<void> {
    for (const place of placesOf(name)) {
      const left = await this.#raw.get(place, call).catch(ifNeverStored);
      // Its checksums are seeded with its name, so nothing else that the place leads to is touched.
      if (!left || !decodeEnvelope(name, left.bytes)) continue;
      const isStored = await this.put(name, [left.bytes], { ...call, ifTag: null });
      if (!isStored && !(await super.get(name, call))) throw new Error("an old record cannot be moved yet");
      await this.#raw.delete(place, call);
    }
  }
}

/** Where a server that resolves paths has put the record, and where the move has then set it aside. */
function placesOf(name: string): string[] {
  if (!name.startsWith(RECORDS) || !mayGoAstray(name)) return [];
  const path = posix.normalize(name.replaceAll("\\", "/"));
  const isAFile = !/^\.\.?(\/|$)|\/$/.test(path) && path.split("/").every(fitsAFolder);
  return isAFile ? [path, strayName(path)] : [];
}

const fitsAFolder = (segment: string) => Buffer.byteLength(segment) <= 255;

function ifNeverStored(error: unknown): undefined {
  if (!(error instanceof BadRequest)) throw error;
}
