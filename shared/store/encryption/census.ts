/** Which encryption keys a store still needs. It takes no key to find out. */
import { withDeadline } from "../../concurrency.ts";
import { AnykError } from "../../errors.ts";
import type { Core } from "../core.ts";
import type { KeyCensus } from "../health-types.ts";
import { entriesOf, holdersIn } from "./holders.ts";

/** Undefined if neither the store nor this process has to do with encryption. It reads every record. */
export async function takeCensus(core: Core, deadlineMs: number): Promise<KeyCensus | undefined> {
  const { cluster, keyring } = core;
  const held = keyring.keys.map(({ id }) => id);
  if (held.length === 0 && cluster.counter("encrypted") === 0) return undefined;

  const counts = new Map<string | undefined, number>();
  async function count(signal?: AbortSignal): Promise<void> {
    for await (const holder of holdersIn(core, signal)) {
      for (const id of entriesOf(holder).map(({ encryption }) => encryption?.keyId))
        counts.set(id, (counts.get(id) ?? 0) + 1);
    }
  }
  const complete = await (Number.isFinite(deadlineMs)
    ? withDeadline(cluster.runtime, deadlineMs, count)
    : count()
  ).then(
    () => true,
    (error) => (error instanceof AnykError ? false : Promise.reject(error)),
  );
  const ids = new Set([...held, ...keyring.currentIds, ...[...counts.keys()].flatMap((id) => id ?? [])]);
  const writer = keyring.fitsStore && held.length > 0 ? keyring.keyForWrites()?.id : undefined;
  return {
    keys: [...ids].map((id) => ({
      id,
      records: counts.get(id) ?? 0,
      held: held.includes(id),
      writes: id === writer,
    })),
    plaintext: counts.get(undefined) ?? 0,
    complete,
  };
}
