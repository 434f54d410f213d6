import type { Call } from "../buckets/bucket.ts";
import { AnykError, unavailable } from "../errors.ts";
import type { Core } from "./core.ts";
import { recordName } from "./format/names.ts";
import type { Member } from "./quorum/member.ts";
import { isQuorum } from "./quorum/quorum.ts";
import type { Cancellable } from "./types.ts";

export const RENAME_ADVICE = "`anyk layout --config FILE --apply` gives the store names that hold any key";

/** Refuses a new key that a voter with plain names would mishandle. An object that exists may be written again. */
export async function requireKeepable(core: Core, key: string, { signal }: Cancellable): Promise<void> {
  const { cluster } = core;
  const among = cluster.voters.filter(({ plainNames, failure }) => plainNames && !failure);
  if (among.length === 0) return;
  const name = recordName(key);
  const ask = async ({ plainNames }: Member, call: Call) => plainNames?.whyUnkeepable(name, call);
  const { answers, faults } = await cluster.poll(ask, { among, need: 1, signal }).closed;
  const [member, reason] = [...answers].find(([, answer]) => answer) ?? [];
  if (!member) {
    const silent = among.filter((voter) => !answers.has(voter));
    signal?.throwIfAborted();
    // They could acknowledge the write by themselves, and all mishandle it.
    if (isQuorum(cluster.layout, silent))
      throw unavailable("cannot tell whether the key can be kept", faults);
    return;
  }
  // A server that refuses the name outright may fail this read too.
  const latest = await core.objects.read(name, { signal }).catch(() => undefined);
  signal?.throwIfAborted();
  if (latest?.value) return;
  throw new AnykError(
    "invalid-key",
    `the bucket ${member.name} cannot hold this key: ${reason}; ${RENAME_ADVICE}`,
  );
}
