/** The health of an object's shards, and its repair. */
import { useState } from "preact/hooks";
import type { Repair, Shards } from "../../../../shared/http/schemas/schemas.ts";
import { keyPath, requestJson } from "../api/request.ts";
import type { BucketHealth } from "../buckets/use-health.ts";
import { counted } from "../format.ts";
import { Card } from "../parts/card.tsx";
import { Icon } from "../parts/icon.tsx";
import { Await, Failure } from "../parts/notices.tsx";
import { Badge } from "../parts/state.tsx";
import { useAction } from "../use-action.ts";
import { useLoad } from "../use-load.ts";
import { RepairOutcome, RepairProgress } from "./repair.tsx";
import { Reasons, ShardMap } from "./shard-map.tsx";

const WATCH_MS = 1000;

export function ShardsCard({
  objectKey: key,
  buckets,
}: {
  objectKey: string;
  buckets: readonly BucketHealth[];
}) {
  /** Left to the server, which goes by the object's size, until the user asks. */
  const [deep, setDeep] = useState<true>();
  /** The first stripe of each page past the first, up to this one. */
  const [trail, setTrail] = useState<readonly number[]>([]);
  const repair = useAction((json: { key: string; deep: boolean }) =>
    requestJson<Repair>("POST", "/repairs", { json, deadlineMs: null }),
  );
  const query = { deep: deep?.toString(), from: trail.at(-1)?.toString() };
  const loaded = useLoad(
    (signal) => requestJson<Shards>("GET", keyPath("/shards", key), { query, signal }),
    [deep, trail, repair.busy, buckets.map(({ state }) => state).join()],
    (shards) => (repair.busy && !shards?.deep ? WATCH_MS : undefined),
  );
  const { value, pending, reload } = loaded;

  return (
    <Card
      title="Shards"
      summary={value && <Verdict shards={value} isWhole={trail.length === 0 && value.next === undefined} />}
      actions={
        <>
          <button type="button" aria-busy={pending} onClick={() => (deep ? reload() : setDeep(true))}>
            Check every byte
          </button>
          <button
            type="button"
            class={value?.healthy === false ? "primary" : undefined}
            aria-busy={repair.busy}
            onClick={() => repair.run({ key, deep: value?.deep ?? false })}
          >
            <Icon name="cycle" />
            Repair
          </button>
        </>
      }
    >
      <Failure error={repair.error} />
      {repair.busy && value && <RepairProgress shards={value} />}
      <div role="status">{repair.result && <RepairOutcome repair={repair.result} />}</div>
      <Await loaded={loaded}>
        {(shards) => (
          <>
            <ShardMap {...{ shards, buckets }} />
            <Reasons shards={shards} />
            <div class="foot">
              <p class="quiet-text">{methodOf(shards)}</p>
              {trail.length > 0 && (
                <button type="button" class="plain" onClick={() => setTrail(trail.slice(0, -1))}>
                  Earlier stripes
                </button>
              )}
              {shards.next !== undefined && (
                <button
                  type="button"
                  class="plain"
                  onClick={() => pending || setTrail([...trail, Number(shards.next)])}
                >
                  Later stripes
                </button>
              )}
            </div>
          </>
        )}
      </Await>
    </Card>
  );
}

function Verdict({ shards: { healthy, copies, stripes }, isWhole }: { shards: Shards; isWhole: boolean }) {
  const scope = isWhole ? "" : " on this page";
  if (healthy) return <Badge state="healthy">healthy{scope}</Badge>;
  const all = [...copies, ...stripes.flatMap(({ shards }) => shards)];
  const ailing = all.filter(({ state }) => state !== "healthy").length;
  return (
    <Badge state="degraded">{ailing > 0 ? `${ailing} of ${all.length} unhealthy${scope}` : "in doubt"}</Badge>
  );
}

function methodOf({ stripes, deep }: Shards): string {
  if (stripes.length === 0) return "It is small enough to live in its record, which every bucket holds.";
  const checked = counted(stripes.length, "stripe");
  return deep
    ? `Every byte of ${checked} was checked.`
    : `Only presence and size were checked, in ${checked}.`;
}
