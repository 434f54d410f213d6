/** Moves one bucket's records from their plain names to safe ones, while nothing else uses the plain ones. */
import { createHash } from "node:crypto";
import type { Bucket, Call, Server } from "../../../buckets/bucket.ts";
import { NESTING, probeQuirks } from "../../../buckets/probe/quirks.ts";
import { SafeNames } from "../../../buckets/safe-names.ts";
import { collect, pipelined, withDeadline } from "../../../concurrency.ts";
import { decodeEnvelope, encodeEnvelope } from "../../../store/format/envelope.ts";
import { PROBES, RECORDS, strayName } from "../../../store/format/names.ts";
import type { Finding } from "../../../store/format/scrub.ts";
import { raise } from "../../../store/quorum/acceptor.ts";
import { foldersOf } from "../../../store/quorum/plain-names.ts";
import type { Work } from "../../work.ts";
import { trueNameOf } from "./true-name.ts";

const WIDTH = 16;
const MAX_WRITES = 8;

interface Moved {
  readonly findings: Finding[];
  /** Whether the server may hold records that no listing led to. */
  readonly hasLeftovers: boolean;
}

/**
 * A server may hide `a/b` behind `a`, and list it once that is gone; so this lists until nothing is left.
 * Or it may hide `a` behind `a/b`; so each name's folders are asked for too. No record is deleted before it is copied.
 */
export async function moveToSafeNames(work: Work, bucket: Bucket, server: Server): Promise<Moved> {
  const scratch = PROBES + work.core.cluster.runtime.uniqueId();
  const quirks = await withLongDeadline(work, (call) => probeQuirks(bucket, scratch, call));
  const hasLeftovers = quirks.some(({ misleads }) => misleads);
  const findings: Finding[] = [];
  const each = (names: Iterable<string>, act: (name: string, call: Call) => Promise<unknown>) =>
    collect(pipelined(names, WIDTH, (name) => withLongDeadline(work, (call) => act(name, call))));

  async function copy(listed: string, call: Call): Promise<boolean> {
    const found = await bucket.get(listed, call);
    if (!found) return false;
    // Where names are kept faithfully, bytes that fit none are a damaged copy, and must stay one.
    const name = quirks.length > 0 ? trueNameOf(listed, found.bytes) : listed;
    if (name?.startsWith(RECORDS)) await merge(new SafeNames(bucket), name, found.bytes, call);
    else if (found.bytes.length > 0) {
      const stray = strayName(listed);
      await bucket.put(stray, [found.bytes], call);
      const detail = `${JSON.stringify(listed)} is kept as ${stray}: it is damaged, or the server changed its key, which is listed again once it is read`;
      findings.push({ kind: "kept", bucket: bucket.name, detail });
    }
    return true;
  }

  for (let previous: string | undefined; ; ) {
    const seen = createHash("sha256");
    let count = 0;
    for await (const names of pagesOf(work, server)) {
      const folders = quirks.includes(NESTING) ? names.flatMap(foldersOf) : [];
      const candidates = [...new Set([...names, ...folders])];
      const held = await each(candidates, copy);
      const remove = (name: string, call: Call) => bucket.delete(name, call);
      await each(names, remove);
      await each(
        candidates.filter((_, index) => held[index] && index >= names.length),
        remove,
      );
      seen.update(JSON.stringify(names));
      count += names.length;
    }
    if (count === 0) return { findings, hasLeftovers };
    const digest = seen.digest("hex");
    if (digest === previous) {
      const detail = `its server will not delete ${count} of the old names under ${RECORDS}, which are unused`;
      return { findings: [...findings, { kind: "kept", bucket: bucket.name, detail }], hasLeftovers };
    }
    previous = digest;
  }
}

/** SeaweedFS can take seconds over a folder with much below it, and would do so again in every run. */
function withLongDeadline<Answer>({ core: { cluster }, signal }: Work, ask: (call: Call) => Promise<Answer>) {
  return withDeadline(cluster.runtime, cluster.timing.shardDeadlineMs, (signal) => ask({ signal }), signal);
}

async function* pagesOf(work: Work, server: Server): AsyncGenerator<readonly string[]> {
  let token: string | undefined;
  do {
    const page = await withLongDeadline(work, (call) => server.enumerate(RECORDS, token, call));
    yield page.names;
    token = page.token;
  } while (token !== undefined);
}

/** Writes may have reached the safe name meanwhile. Both copies are this voter's own, so it keeps the later of each part. */
async function merge(safe: Bucket, name: string, bytes: Uint8Array, call: Call): Promise<void> {
  const old = decodeEnvelope(name, bytes);
  for (let writes = 0; writes < MAX_WRITES; writes++) {
    const found = await safe.get(name, call);
    const current = found && decodeEnvelope(name, found.bytes);
    if (found && !old) return;
    const raised = current && old && raise(current, old);
    if (current && !raised) return;
    const merged = raised ? encodeEnvelope(name, raised, 2) : bytes;
    if (await safe.put(name, [merged], { ...call, ifTag: found?.tag ?? null })) return;
  }
  throw new Error(`the record ${JSON.stringify(name)} keeps changing`);
}
