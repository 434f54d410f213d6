import { createHash, type Hash } from "node:crypto";

/** Holds an object's bytes against its ETag: the one check that is independent of every shard. */
export class EtagCheck {
  readonly #etag: string;
  readonly #ofParts = createHash("md5");
  #current: { readonly part: number | undefined; readonly md5: Hash } | undefined;
  #parts = 0;
  #boundariesKnown = true;

  constructor(etag: string) {
    this.#etag = etag;
  }

  /** Takes the next bytes, with the number of the part that they came in, if their shards tell. */
  add(bytes: Uint8Array, part?: number): void {
    this.#boundariesKnown &&= part !== undefined;
    if (!this.#current || (this.#etag.includes("-") && this.#current.part !== part)) {
      if (this.#current) this.#ofParts.update(this.#current.md5.digest());
      this.#current = { part, md5: createHash("md5") };
      this.#parts++;
    }
    this.#current.md5.update(bytes);
  }

  /** Call once. Unknown for an object that came in parts, if one was empty or it has been recoded since. */
  verdict(): "matches" | "differs" | "unknown" {
    const [expected, parts] = this.#etag.split("-");
    const last = this.#current?.md5 ?? createHash("md5");
    if (parts !== undefined && (!this.#boundariesKnown || Number(parts) !== this.#parts)) return "unknown";
    const md5 = parts === undefined ? last : this.#ofParts.update(last.digest());
    return md5.digest("hex") === expected ? "matches" : "differs";
  }
}
