/** A store whose folder `v` keeps versions. */
import "../../../shared/store/versions/list-versions.ts";
import "../../../shared/store/versions/restore.ts";
import "../../../shared/store/versions/rules.ts";
import { collect } from "../../../shared/concurrency.ts";
import { sleep } from "../../../shared/runtime.ts";
import { repairRig } from "../../repair/rig.ts";

export const DAY_MS = 86_400_000;

export async function versionsRig({ isOn = true, ...options } = {}) {
  const base = await repairRig(options);
  const { store, run, runtime } = base;
  if (isOn) await run(store.versions.setVersioning("v", "enabled"));
  const list = async (prefix = "v/") => (await run(store.versions.list({ prefix }))).versions;
  return {
    ...base,
    list,
    put: (key, text, terms = {}, by = store) => run(by.put(key, Buffer.from(text), terms)),
    wait: (ms) => run(sleep(runtime, ms)),
    /** The text of each version, newest first; `x` for a delete marker. */
    async texts(prefix = "v/") {
      const texts = [];
      for (const { key, versionId, deleteMarker } of await list(prefix)) {
        const read = async () => Buffer.concat(await collect((await store.get(key, { versionId })).body));
        texts.push(deleteMarker ? "x" : String(await run(read)));
      }
      return texts;
    },
  };
}
