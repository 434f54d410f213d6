import { useState } from "preact/hooks";
import type { Repair, Shards } from "../../../../shared/http/schemas/schemas.ts";
import { bytes, counted, sentence } from "../format.ts";
import { Notice } from "../parts/notices.tsx";
import { Text } from "../parts/text.tsx";
import { hrefOf } from "../place.ts";

/** A repair answers only at its end, so its progress is the damage that has left the map since it began. */
export function RepairProgress({ shards: { stripes, deep } }: { shards: Shards }) {
  const ailing = stripes.flatMap(({ shards }) => shards).filter(({ state }) => state !== "healthy").length;
  const [atFirst] = useState(ailing);
  const mended = Math.max(0, atFirst - ailing);
  if (deep || atFirst === 0)
    return (
      <label class="meter">
        Repairing… <progress />
      </label>
    );
  return (
    <label class="meter">
      Rebuilt {mended} of {counted(atFirst, "shard")}
      <progress max={atFirst} value={mended} />
    </label>
  );
}

export function RepairOutcome({ repair }: { repair: Repair }) {
  const { shardsRebuilt, records, problems, faults, adopted } = repair;
  const done = [
    shardsRebuilt > 0 && counted(shardsRebuilt, "shard"),
    records.length > 0 && `${counted(records.length, "copy", "copies")} of the record`,
  ].filter(Boolean);
  // A deep repair rebuilds from what it read for the check.
  const cost = `${bytes(repair.bytes + repair.checkBytes)} in ${counted(repair.requests + repair.checkRequests, "request")}`;
  return (
    <>
      {done.length > 0 && (
        <Notice tone="good">
          Rebuilt {done.join(" and ")}. It read {cost}.
        </Notice>
      )}
      {done.length + problems.length + faults.length === 0 && (
        <Notice tone="good">Nothing needed repair.</Notice>
      )}
      {problems.map((problem) => (
        <Notice tone="bad">
          <Text>{sentence(problem)}</Text>
        </Notice>
      ))}
      {faults.map(({ bucket, reason }) => (
        <Notice tone="warn">
          {bucket} is left as it was: <Text>{reason}</Text>
        </Notice>
      ))}
      {adopted.length > 0 && (
        <Notice tone="warn">
          A <a href={hrefOf({ view: "scrub" })}>scrub</a> must refill the rest of {adopted.join(", ")}.
        </Notice>
      )}
    </>
  );
}
