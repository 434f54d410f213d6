/** A read of one object. Its shards are fetched while the majority is still confirming its record. */

import { setMaxListeners } from "node:events";
import type { ByteRange } from "../buckets/bucket.ts";
import { AnykError } from "../errors.ts";
import { giveBack } from "./content/buffer-pool.ts";
import { partSizeToCheck } from "./content/etag-check.ts";
import type { Piece } from "./content/read-content.ts";
import { isRot, needsDeepRepair } from "./content/stripe-source.ts";
import type { Core } from "./core.ts";
import { authenticRecord } from "./encryption/authentic.ts";
import { recordName } from "./format/names.ts";
import { infoOf, type ObjectRecord } from "./format/record.ts";
import { NO_VERSION } from "./format/version.ts";
import type { ReadOptions } from "./quorum/register.ts";
import { inlineBytesOf, readBody } from "./read-body.ts";
import type { Download, GetOptions, ObjectInfo, VersionChoice } from "./types.ts";
import { checkKey, checkRange, checkScheme } from "./validation.ts";
import { chooseVersion } from "./versions/choose.ts";
import { checkVersionId } from "./versions/history.ts";

/** The reading of one version, begun as soon as that version was heard of. */
interface Reading {
  readonly version: string;
  readonly info: ObjectInfo;
  readonly range: ByteRange | undefined;
  readonly first: Promise<Piece | undefined>;
  readonly rest: AsyncIterable<Piece> | Iterable<Piece>;
  cancel(): void;
}

/** One version of the key, by default the latest. A copy that needs repair is reported on the way. */
export async function lookUp(
  core: Core,
  key: string,
  { versionId, ...options }: Omit<ReadOptions<ObjectRecord>, "onDamage"> & VersionChoice = {},
): Promise<{ version: string; record: ObjectRecord }> {
  checkKey(key);
  checkVersionId(versionId);
  core.permit.require("read", key);
  const latest = await core.objects.read(recordName(key), { ...options, onDamage: () => core.onDamage(key) });
  return { version: latest?.version ?? NO_VERSION, record: chooseVersion(key, latest?.value, versionId) };
}

/** As `lookUp`, for whatever a client will see. */
export const lookUpDecrypted: typeof lookUp = async (core, key, options = {}) => {
  const found = await lookUp(core, key, options);
  return { version: found.version, record: await authenticRecord(core, key, found, options) };
};

/** Resolves once the version is confirmed and its first stripe is in hand, so most failures come before any byte. */
export async function download(core: Core, key: string, options: GetOptions): Promise<Download> {
  checkScheme(options.scheme);
  const { runtime } = core.cluster;
  const startMs = runtime.monotonicMs();
  let reading: Reading | undefined;
  const turnTo = (version: string, record: ObjectRecord): Reading => {
    if (reading?.version === version) return reading;
    reading?.cancel();
    reading = undefined;
    reading = begin(core, { version, record, info: infoOf(key, record) }, options);
    return reading;
  };

  try {
    const { version, record } = await lookUpDecrypted(core, key, {
      signal: options.signal,
      versionId: options.versionId,
      onGuess(guess) {
        try {
          if (!guess.value) return;
          const guessed = chooseVersion(key, guess.value, options.versionId);
          turnTo(guess.version, core.keyring.decrypt(recordName(key), guessed));
        } catch {
          // The caller refuses this version. If it is confirmed, it is refused again below.
        }
      },
    });
    const recordMs = runtime.monotonicMs() - startMs;
    const confirmed = turnTo(version, record);
    const first = await confirmed.first.catch((error) => rethrowAsDamage(core, key, error));
    const announce = ({ reports }: Piece) => {
      const deep = reports.some((report) => needsDeepRepair(core.cluster, report));
      if (reports.some(({ faults }) => faults.length > 0)) core.onDamage(key, deep);
      for (const listener of core.readListeners) {
        for (const report of reports) listener({ key, startMs, recordMs, report });
      }
    };
    if (first) announce(first);
    const { info, range, cancel } = confirmed;
    const body = bodyOf(core, confirmed, first, announce);
    const partSize = partSizeToCheck(record);
    return { info, range, body, recordMs, report: first?.reports[0], partSize, cancel, recycle: giveBack };
  } catch (error) {
    reading?.cancel();
    throw error;
  }
}

function begin(
  core: Core,
  { version, record, info }: { version: string; record: ObjectRecord; info: ObjectInfo },
  { select, scheme, signal }: GetOptions,
): Reading {
  const range = select ? select(info) : { start: 0, end: info.size };
  if (range) checkRange(range, info.size);
  if (!range || range.start === range.end || record.inline !== undefined) {
    const bytes =
      range && range.start < range.end
        ? inlineBytesOf(info.key, record).subarray(range.start, range.end)
        : undefined;
    const first = Promise.resolve(bytes?.length ? { chunks: [bytes], reports: [] } : undefined);
    return { version, info, range, first, rest: [], cancel() {} };
  }

  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  const cancel = () => {
    signal?.removeEventListener("abort", cancel);
    controller.abort(signal?.reason ?? CANCELLED);
  };
  if (signal?.aborted) cancel();
  else signal?.addEventListener("abort", cancel);
  // Whoever names a scheme wants to see it at work.
  const cache = (scheme ?? "auto") === "auto" ? core.cache : undefined;
  const job = { cluster: core.cluster, acquirer: core.acquirer, cache, scheme, signal: controller.signal };
  const rest = readBody(job, info.key, record, range);
  const first = rest.next().then(({ value }) => value ?? undefined);
  first.catch(() => {}); // A wrong guess may fail unheard.
  return { version, info, range, first, rest, cancel };
}

const CANCELLED = new Error("the read was cancelled");

async function* bodyOf(
  core: Core,
  { info, rest, cancel }: Reading,
  first: Piece | undefined,
  announce: (piece: Piece) => void,
) {
  try {
    yield* first?.chunks ?? [];
    for await (const piece of rest) {
      announce(piece);
      yield* piece.chunks;
    }
  } catch (error) {
    rethrowAsDamage(core, info.key, error);
  } finally {
    cancel();
  }
}

function rethrowAsDamage(core: Core, key: string, error: unknown): never {
  if (error instanceof AnykError && error.code === "unavailable")
    core.onDamage(key, error.faults.some(isRot));
  throw error;
}
