/** A plan of `anyk layout`, as lines of text. */
import type { Assignment, Plan } from "../../shared/repair/layout/plan.ts";
import { roleOf, STAGES } from "../../shared/store/format/layout.ts";
import type { Survival } from "../../shared/store/survival.ts";
import { counted, formatBytes, table } from "./terminal.ts";

export function planLines(plan: Plan): string[] {
  const { format, layout } = plan;
  const underWay = layout.change ? ` A change is under way: ${STAGES[layout.change.stage]}.` : "";
  const heading =
    format === 1 ? "The store is in format 1." : `The store has layout ${layout.number}.${underWay}`;
  return [heading, "", ...bucketLines(plan), "", ...survivalLines(plan), "", ...workLines(plan)];
}

const arrow = (before: string, after: string) => (before === after ? before : `${before} -> ${after}`);

function bucketLines({ buckets }: Plan): string[] {
  const shareIn = (when: "before" | "after", assignment?: Assignment) => {
    const total = buckets.reduce((sum, bucket) => sum + (bucket[when]?.bytes ?? 0), 0);
    const bytes = assignment?.bytes ?? 0;
    return bytes > 0 ? `${formatBytes(bytes)} (${Math.round((100 * bytes) / total)}%)` : "0 B";
  };
  return table([
    ["BUCKET", "ZONE", "STATE", "ROLE", "WEIGHT", "SHARDS"],
    ...buckets.map(({ name, zone, state, before, after }) => [
      name,
      zone,
      before || state !== "up" ? state : after ? "new" : "-",
      arrow(before ? roleOf(before) : "none", after ? roleOf(after) : "none"),
      arrow(String((before ?? after)?.weight ?? "-"), String((after ?? before)?.weight ?? "-")),
      arrow(shareIn("before", before), shareIn("after", after)),
    ]),
  ]);
}

function survivalLines({ survival }: Plan): string[] {
  const zones = ({ neededZones }: Survival) =>
    neededZones.length > 0 ? `not ${neededZones.join(", ")}` : "any one";
  return table([
    ["CODE", "OBJECTS", "BUCKETS THAT CAN BE LOST", "ZONES THAT CAN BE LOST"],
    ...survival.map(({ code, objects, before, after }) => [
      code,
      objects.toLocaleString("en"),
      arrow(`any ${before.buckets}`, `any ${after.buckets}`),
      arrow(zones(before), zones(after)),
    ]),
  ]);
}

function workLines({ format, isDone, moves, cost }: Plan): string[] {
  if (isDone) return ["The layout is as the config asks."];
  const rebuilt = moves.rebuilt > 0 ? `, of which ${moves.rebuilt.toLocaleString("en")} must be rebuilt` : "";
  const dollars = cost.dollars < 0.01 ? "under $0.01" : `about $${cost.dollars.toFixed(2)}`;
  return [
    ...(format === 1
      ? ["To upgrade: to format 2. Servers of a release that reads only format 1 then refuse the store."]
      : []),
    `To move: ${formatBytes(moves.bytes)} in ${counted(moves.shards, "shard")}${rebuilt}.`,
    `Cost: ${counted(cost.requests, "request")} and ${formatBytes(cost.bytesBetweenZones)} between zones, ${dollars} at S3's list prices.`,
  ];
}
