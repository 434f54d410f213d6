/** What a client does with a key's old versions, and the check that each is kept until someone removes it. */
import { collect } from "../../../shared/concurrency.ts";
import { AnykError } from "../../../shared/errors.ts";
import type { Store } from "../../../shared/store/store.ts";
import type { Write } from "./logbook.ts";
import type { Scene, Task } from "./scene.ts";

/** The key's acknowledged versions that nobody has set out to remove. */
const keptOf = ({ logbook }: Scene, key: string) =>
  logbook.writes.filter((write) => write.key === key && write.versionId && !write.removal);

/** It takes only a version that a later one has replaced, so it never changes what the key holds. */
export const removeVersion: Task = async (scene, store, key) => {
  const kept = keptOf(scene, key);
  const old = kept.filter(({ endMs }) => kept.some(({ startMs, value }) => startMs > endMs && value));
  if (old.length === 0) return;
  const write = scene.world.pick(old);
  write.removal = "begun";
  await store.delete(key, { versionId: write.versionId });
  write.removal = "done";
  scene.world.count("versions removed", key);
};

export const restoreVersion: Task = (scene, store, key) =>
  withVersion(scene, key, async ({ value, versionId = "" }) => {
    // If the object is that version already, a restore adds none. So the one that it names is not noted.
    const restore = () => store.versions.restore(key, versionId).then(() => undefined);
    await scene.logbook.send(scene.logbook.begin(key, value), restore);
    scene.world.count("versions restored", key);
  });

export const getVersion: Task = (scene, store, key) =>
  withVersion(scene, key, (write) => read(scene, store, write));

async function withVersion(scene: Scene, key: string, use: (write: Write) => Promise<void>): Promise<void> {
  const objects = keptOf(scene, key).filter(({ value }) => value);
  if (objects.length === 0) return;
  const write = scene.world.pick(objects);
  await use(write).catch((error) => {
    if (!(write.removal && error instanceof AnykError && error.code === "no-such-version")) throw error;
  });
}

async function read({ world, logbook }: Scene, store: Store, { key, value, versionId }: Write) {
  const { body } = await store.get(key, { versionId });
  logbook.checkBytes(key, value, undefined, Buffer.concat(await collect(body)));
  world.count("reads of versions", `${key} = ${value}`);
}

/** For a calm, in which nothing else writes. */
export async function checkVersions(scene: Scene, store: Store): Promise<void> {
  const { world, logbook } = scene;
  if (!logbook.writes.some(({ versionId }) => versionId)) return;
  const { versions } = await store.versions.list();
  for (const write of logbook.writes.filter(({ versionId, removal }) => versionId && removal !== "begun")) {
    const { key, value, versionId, removal } = write;
    const isListed = versions.some((version) => version.key === key && version.versionId === versionId);
    if (isListed && removal) world.violate(`a removed version of ${key} is back: ${value}`);
    else if (!isListed && !removal) world.violate(`an acknowledged version of ${key} is lost: ${value}`);
    else if (isListed && value) await read(scene, store, write);
  }
  for (const { key, etag } of versions.filter(({ deleteMarker }) => !deleteMarker)) {
    const writes = logbook.writes.filter(({ kind, value }) => kind === "write" && value === etag);
    if (versions.filter((version) => version.etag === etag).length > writes.length)
      world.violate(`${key} has more versions than writes of ${etag}`);
  }
}
