/** Every write of a key carries its whole history, so the bytes of small old versions move out to shards. */
import { collect, pipelined } from "../../concurrency.ts";
import { loadFittingCode } from "../content/placement.ts";
import { requireUnexpired, writeContent } from "../content/write-content.ts";
import type { Core } from "../core.ts";
import { recordName } from "../format/names.ts";
import type { Content, ObjectRecord } from "../format/record.ts";
import { declareDegraded } from "../pending.ts";
import { historyOf, recordOf } from "./history.ts";

/** In base64. To say where its shards are takes about as much as the shortest. */
const SHORTEST = 512;
const BUDGET = 48 * 1024;
const WIDTH = 8;

/** It takes no encryption key: the shards hold the very bytes that the record did. */
export async function spillOldVersions(core: Core, key: string, record: ObjectRecord | null): Promise<void> {
  const heavy = (record?.older ?? []).filter(({ inline = "" }) => inline.length > SHORTEST);
  if (heavy.reduce((sum, { inline = "" }) => sum + inline.length, 0) <= BUDGET) return;

  const { cluster } = core;
  const { layout } = cluster;
  const expiresMs = cluster.runtime.nowMs() + cluster.timing.maxWriteMs;
  let isDegraded = false;
  async function store({ inline = "", code, encryption }: ObjectRecord): Promise<[string, Content]> {
    const job = { code: await loadFittingCode(code, cluster.members.length), owner: { key }, expiresMs };
    const { content, missed } = await writeContent(cluster, [Buffer.from(inline, "base64")], {
      ...job,
      encrypted: encryption !== undefined,
    });
    isDegraded ||= missed;
    return [inline, content];
  }
  const distinct = new Map(heavy.map((version) => [version.inline, version]));
  const contents = new Map(await collect(pipelined(distinct.values(), WIDTH, store)));

  function pointToShards(current: ObjectRecord | null) {
    requireUnexpired(cluster.runtime, expiresMs);
    // The shards may lie in a bucket that is being retired.
    if (cluster.layout.number !== layout.number) return undefined;
    const history = historyOf(current).map((version, index) => {
      const content = index > 0 && contents.get(version.inline ?? "");
      return content ? { ...version, ...content, inline: undefined } : version;
    });
    return recordOf(history) ?? undefined;
  }
  await core.objects.swap(recordName(key), pointToShards, { onDamage: () => core.onDamage(key) });
  if (isDegraded) await declareDegraded(core, { key });
}
