import {
  quantileMs,
  type ServiceTime,
  triangleMs,
} from "../../../../shared/acquisition/model/service-time.ts";
import { roleOf } from "../../../../shared/store/format/layout.ts";
import { duration, percent, sentence } from "../format.ts";
import type { Scale } from "../parts/axis.tsx";
import { Card } from "../parts/card.tsx";
import { Facts } from "../parts/facts.tsx";
import { Empty, Notice } from "../parts/notices.tsx";
import { Badge } from "../parts/state.tsx";
import { Text } from "../parts/text.tsx";
import { Density, Trend } from "./charts.tsx";
import type { BucketHealth } from "./use-health.ts";

interface Props {
  readonly bucket: BucketHealth;
  /** The same bucket in each of the latest polls. */
  readonly past: readonly (BucketHealth | undefined)[];
  readonly fetchBytes: number;
  /** Shared by all buckets, so that a slow one stands out. */
  readonly scale: Scale;
}

export function Bucket({ bucket, past, fetchBytes, scale }: Props) {
  const { name, zone, state, reason, latency, votes = true, retiring, share = 0 } = bucket;
  const times = past.map((then) => (then?.state === "up" ? then.latency : undefined));
  return (
    <Card title={name} summary={<Text>{zone}</Text>} actions={<Badge state={state} />}>
      <Facts look="list" of={{ Role: roleOf({ votes, retiring }), "Share of the shards": percent(share) }} />
      {reason !== undefined && (
        <Notice tone={state === "refilling" ? "busy" : "bad"}>
          <Text>{sentence(reason)}</Text>
        </Notice>
      )}
      {state === "up" && !latency && (
        <Empty title="Not measured yet">The model is fitted to reads of shards. It takes a few.</Empty>
      )}
      {state === "up" && latency && (
        <>
          <div class="live">
            <Facts
              look="large"
              of={{
                Median: duration(quantileMs(latency, fetchBytes, 0.5)),
                p99: duration(quantileMs(latency, fetchBytes, 0.99)),
              }}
            />
            <Trend {...{ times, fetchBytes }} />
          </div>
          <Density time={latency} {...{ fetchBytes, scale }} />
          <Parameters time={latency} />
        </>
      )}
    </Card>
  );
}

function Parameters({ time }: { time: ServiceTime }) {
  const { setupMs, stragglerShare, straggleMs } = time;
  const span = (boundsMs: readonly number[]) => [...new Set(boundsMs.map(duration))].join(" to ");
  const share = Number(stragglerShare.toFixed(3));
  return (
    <Facts
      look="list"
      of={{
        "First byte": span(setupMs),
        "Each MiB": span(triangleMs({ ...time, setupMs: [0, 0] }, 2 ** 20)),
        Stragglers: share > 0 ? `${percent(share)}, ${duration(straggleMs)} later` : "none",
      }}
    />
  );
}
