import type { Core } from "./core.ts";
import { recordName } from "./format/names.ts";
import { extrasOf } from "./format/record.ts";
import type { Extras, ObjectInfo, VersionChoice } from "./types.ts";
import { checkKey, checkTags } from "./validation.ts";
import { chooseVersion } from "./versions/choose.ts";
import { commitHistory } from "./versions/commit-history.ts";
import { checkVersionId, type History, recordOf } from "./versions/history.ts";

/** A swap, so that it never brings back an object that a write has replaced. */
export async function setTags(
  core: Core,
  key: string,
  tags: NonNullable<Extras["tags"]>,
  { signal, versionId }: VersionChoice,
): Promise<Pick<ObjectInfo, "versionId">> {
  checkKey(key);
  checkTags(tags);
  checkVersionId(versionId);
  await core.cluster.requireFormat2("changing tags");
  const { keyring } = core;
  const name = recordName(key);
  let chosenId: string | undefined;
  function retag(history: History): History {
    const chosen = chooseVersion(key, recordOf(history), versionId);
    chosenId = chosen.versionId;
    const { tags: _, ...untagged } = keyring.decrypt(name, chosen);
    const tagged = keyring.encrypt(name, { ...untagged, ...extrasOf({ tags }) });
    return history.map((version) => (version.versionId === chosenId ? tagged : version));
  }
  await keyring.beginWrite();
  await commitHistory(core, key, retag, { signal });
  return { versionId: chosenId };
}
