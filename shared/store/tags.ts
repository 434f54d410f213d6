import { AnykError } from "../errors.ts";
import type { Core } from "./core.ts";
import { recordName } from "./format/names.ts";
import { extrasOf, type ObjectRecord } from "./format/record.ts";
import type { Cancellable, Extras } from "./types.ts";
import { checkKey, checkTags } from "./validation.ts";

/** A swap, so that it never brings back an object that a write has replaced. */
export async function setTags(
  core: Core,
  key: string,
  tags: NonNullable<Extras["tags"]>,
  { signal }: Cancellable,
): Promise<void> {
  checkKey(key);
  checkTags(tags);
  core.cluster.requireFormat2("changing tags");
  function retag(current: ObjectRecord | null): ObjectRecord {
    if (!current) throw new AnykError("no-such-key", `there is no object ${JSON.stringify(key)}`);
    const { tags: _, ...untagged } = current;
    return { ...untagged, ...extrasOf({ tags }) };
  }
  const name = recordName(key);
  await core.keyring.beginWrite();
  await core.objects.swap(name, core.keyring.through(name, retag), {
    signal,
    onDamage: () => core.onDamage(key),
  });
}
