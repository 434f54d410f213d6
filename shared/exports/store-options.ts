/** Gives the library's `get`, `put` and `copy` the options of the client's, so that code can move between the two. */
import type { CopyOptions as ClientCopy } from "../client/copy.ts";
import type { GetOptions as ClientGet } from "../client/download.ts";
import type { PutOptions as ClientPut } from "../client/upload.ts";
import { isIterable } from "../concurrency.ts";
import { AnykError } from "../errors.ts";
import type { Store } from "../store/store.ts";
import type * as inner from "../store/types.ts";

export interface GetOptions extends inner.GetOptions {
  /** The first byte. @default 0 */
  readonly offset?: number;
  /** At most this many bytes. @default the rest */
  readonly length?: number;
}

export interface PutOptions extends inner.PutOptions {
  /** Short for the header `content-type`. */
  readonly contentType?: string;
  /** Short for the header `content-encoding`. */
  readonly contentEncoding?: string;
  /** A stream's size, if known. A stream of any other size is not stored. */
  readonly size?: number;
  /** Hears how many more bytes the store has taken. */
  onProgress?(bytes: number): void;
}

/** Any header that is given replaces all of the source's. */
export interface CopyOptions extends inner.CopyOptions, Pick<PutOptions, "contentType" | "contentEncoding"> {}

export interface ClientLike {
  /** `length` is how many bytes `body` gives. */
  get(key: string, options?: GetOptions): Promise<inner.Download & { readonly length: number }>;
  put(key: string, body: inner.Body | string, options?: PutOptions): Promise<inner.ObjectInfo>;
  copy(from: string, to: string, options?: CopyOptions): Promise<inner.ObjectInfo>;
}

/** Fails to compile when the client gains an option that the library lacks. */
type Covers<_Library extends Client, Client> = true;
type _Get = Covers<Record<keyof GetOptions, 1>, Record<keyof ClientGet, 1>>;
type _Put = Covers<Record<keyof PutOptions, 1>, Record<keyof ClientPut, 1>>;
type _Copy = Covers<Record<keyof CopyOptions, 1>, Record<keyof ClientCopy, 1>>;

/** What another library's habits make of an option, with letter case and punctuation taken out. */
const GET_SLIPS = /^(offset|length|scheme|version(id)?|(abort)?signal|range|start|end|if(none)?match)$/;
const PUT_SLIPS =
  /^(code|content(type|encoding|length)|type|size|meta(data)?|headers|(abort)?signal|onprogress|if(none)?match)$/;
const TAKEN = {
  get: ["offset", "length", "scheme", "versionId", "signal"],
  put: [
    "code",
    "contentType",
    "contentEncoding",
    "size",
    "metadata",
    "headers",
    "signal",
    "onProgress",
    "ifMatch",
    "ifNoneMatch",
  ],
};

export function withClientOptions(store: Store): ClientLike & Store {
  const [get, put, copy] = [store.get.bind(store), store.put.bind(store), store.copy.bind(store)];
  const methods: ClientLike = {
    async get(key, options = {}) {
      warnOfSlips("get", options, GET_SLIPS);
      const download = await get(key, { ...options, select: selectionOf(options) });
      return Object.assign(download, {
        length: download.range ? download.range.end - download.range.start : 0,
      });
    },
    async put(key, body, options = {}) {
      warnOfSlips("put", options, PUT_SLIPS);
      const { ifMatch } = options;
      const condition = typeof ifMatch === "string" ? ifMatch.replaceAll('"', "") : ifMatch;
      return put(key, measured(body, options), {
        ...options,
        headers: headersOf(options),
        ifMatch: condition,
      });
    },
    copy(from, to, options = {}) {
      const hasShorthand = options.contentType || options.contentEncoding;
      return copy(from, to, hasShorthand ? { ...options, headers: headersOf(options) } : options);
    },
  };
  return Object.assign(store, methods);
}

function selectionOf({ select, offset, length }: GetOptions): GetOptions["select"] {
  if (offset === undefined && length === undefined) return select;
  if (select) {
    process.emitWarning("store.get was given select, which overrules offset and length");
    return select;
  }
  const [start, most] = [offset ?? 0, length ?? Number.MAX_SAFE_INTEGER];
  if (!Number.isSafeInteger(start) || !Number.isSafeInteger(most) || start < 0 || most < 1) {
    throw new AnykError("invalid-request", "offset must be a whole number from 0, and length one from 1");
  }
  return ({ size }) => {
    if (start < size || start === 0) return { start, end: Math.min(size, start + most) };
    throw new AnykError("range-not-satisfiable", `the offset ${start} is outside the ${size} bytes`);
  };
}

function headersOf({
  headers,
  contentType,
  contentEncoding,
}: PutOptions | CopyOptions): PutOptions["headers"] {
  const all = { ...headers };
  for (const [name, value] of Object.entries({
    "content-type": contentType,
    "content-encoding": contentEncoding,
  })) {
    if (!value) continue;
    all[name] ??= value;
    if (all[name] !== value)
      process.emitWarning(`the store was given ${name} twice, and took that of headers`);
  }
  return all;
}

/** As with the client, `size` is about a stream: bytes in hand have their own. */
function measured(body: inner.Body | string, { size, onProgress }: PutOptions): inner.Body {
  const bytes = typeof body === "string" ? Buffer.from(body) : body;
  if ((size === undefined && !onProgress) || !isIterable(bytes)) return bytes;
  const [chunks, expected] = bytes instanceof Uint8Array ? [[bytes], undefined] : [bytes, size];
  return (async function* () {
    let seenBytes = 0;
    for await (const chunk of chunks) {
      seenBytes += chunk.length;
      if (expected !== undefined && seenBytes > expected) break;
      yield chunk;
      onProgress?.(chunk.length);
    }
    if (expected === undefined || seenBytes === expected) return;
    const gave = seenBytes > expected ? "more" : seenBytes;
    throw new AnykError("incomplete-body", `the source was to give ${expected} bytes, and gave ${gave}`);
  })();
}

const warned = new Set<string>();

/** A program may pass an object that has other uses too, so a key that is no option is never an error. */
function warnOfSlips(method: keyof typeof TAKEN, options: object, slips: RegExp): void {
  for (const key of Object.keys(options)) {
    if (TAKEN[method].includes(key) || !slips.test(key.toLowerCase().replace(/[_-]/g, ""))) continue;
    const message = `store.${method} has no option ${JSON.stringify(key)}; it takes ${TAKEN[method].join(", ")}`;
    if (!warned.has(message)) process.emitWarning(message);
    warned.add(message);
  }
}
