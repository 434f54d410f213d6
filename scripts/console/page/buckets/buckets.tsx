import { useState } from "preact/hooks";
import { quantileMs } from "../../../../shared/acquisition/model/service-time.ts";
import { STAGES } from "../../../../shared/store/format/layout.ts";
import { scaleTo } from "../parts/axis.tsx";
import { Choice } from "../parts/choice.tsx";
import { Facts } from "../parts/facts.tsx";
import { Legend } from "../parts/legend.tsx";
import { Await, Notice } from "../parts/notices.tsx";
import { hrefOf } from "../place.ts";
import type { Loaded } from "../use-load.ts";
import { Bucket } from "./bucket.tsx";
import { Usage } from "./usage.tsx";
import type { WatchedHealth } from "./use-health.ts";

const FETCHES = [
  ["the first byte", 0],
  ["64 KiB", 2 ** 16],
  ["1 MiB", 2 ** 20],
] as const;

export function Buckets({ health }: { health: Loaded<WatchedHealth> }) {
  const [fetchBytes, setFetchBytes] = useState(0);
  return (
    <>
      <div class="title">
        <h1 tabIndex={-1}>Buckets</h1>
        <Choice label="Time to fetch" options={FETCHES} value={fetchBytes} onChoose={setFetchBytes} />
      </div>
      <Await loaded={health}>{(value) => <Overview health={value} fetchBytes={fetchBytes} />}</Await>
    </>
  );
}

function Overview({ health, fetchBytes }: { health: WatchedHealth; fetchBytes: number }) {
  const { status, code, layout, buckets, polls, pendingRepairs } = health;
  const up = buckets.filter(({ state }) => state === "up").length;
  const voters = buckets.filter(({ votes }) => votes);
  const slowestMs = buckets.map(({ latency }) => (latency ? quantileMs(latency, fetchBytes, 0.995) : 0));
  const scale = scaleTo(Math.max(...slowestMs), 4);
  return (
    <>
      {status === "unavailable" && (
        <Notice tone="bad">
          Nothing can be {buckets.some(({ state }) => state === "read-only") ? "" : "read or "}written until a
          majority of the voters is up.
        </Notice>
      )}
      {layout?.stage && <Notice tone="busy">The layout is changing: {STAGES[layout.stage]}.</Notice>}
      {pendingRepairs > 0 && (
        <Notice tone="warn">
          {pendingRepairs === 1 ? "One key is" : `${pendingRepairs} keys are`} short of shards until a repair
          or a <a href={hrefOf({ view: "scrub" })}>scrub</a> mends that.
        </Notice>
      )}
      {buckets.some(({ state }) => state === "blank" || state === "refilling") && (
        <Notice tone="warn">
          A wiped bucket has no vote until a <a href={hrefOf({ view: "scrub" })}>scrub</a> has refilled it.
        </Notice>
      )}
      <div class="card">
        <Facts
          look="large"
          of={{
            Up: `${up} of ${buckets.length}`,
            "Voters up": `${voters.filter(({ state }) => state === "up").length} of ${voters.length}`,
            Zones: new Set(buckets.map(({ zone }) => zone)).size,
            "Default code": code,
          }}
        />
      </div>
      <Usage />
      <div class="buckets">
        {buckets.map((bucket, index) => (
          <Bucket
            key={bucket.name}
            past={polls.map((poll) => poll[index])}
            {...{ bucket, fetchBytes, scale }}
          />
        ))}
      </div>
      <Legend
        of={{ usual: "most fetches, as the model has them", late: "stragglers, and the 99th percentile" }}
      />
    </>
  );
}
