import type { Health } from "../../../../shared/http/schemas/schemas.ts";
import { requestJson } from "../api/request.ts";
import { bytes, counted, moment, percent } from "../format.ts";
import { Facts } from "../parts/facts.tsx";
import { useLoad } from "../use-load.ts";

/** Counting is too much work for every poll of the buckets' health, so it is asked for once. */
export function Usage() {
  const { value } = useLoad(
    (signal) => requestJson<Health>("GET", "/health?count=true", { signal, accept: 503 }),
    [],
  );
  if (!value) return null;
  const { usage, lastScrub, pendingRepairs } = value;
  const unswept = usage?.unswept;
  const takenBytes = Object.values(usage?.bucketBytes ?? {}).reduce((sum, count) => sum + count, 0);
  const shares = value.buckets.map(
    ({ name }) => `${name} ${percent((usage?.bucketBytes?.[name] ?? 0) / takenBytes)}`,
  );
  const { degraded = 0, unrepairable = 0 } = lastScrub ?? {};
  return (
    <div class="card">
      <Facts
        of={{
          Stored: usage
            ? `${bytes(usage.objectBytes)} in ${counted(usage.objects, "object")}`
            : "Unknown until a scrub",
          "In the buckets": usage && bytes(takenBytes),
          "Short of shards": counted(pendingRepairs, "key"),
          "Last scrub": lastScrub ? moment(lastScrub.ended) : "None yet",
          "Left by that scrub":
            degraded + unrepairable > 0 ? `${degraded} degraded, ${unrepairable} unrepairable` : undefined,
          "Awaiting the sweep":
            unswept && bytes(unswept.bytes) + (unswept.until ? `, until ${moment(unswept.until)}` : ""),
          "Shares of the bytes": takenBytes > 0 ? shares.join(", ") : undefined,
        }}
      />
    </div>
  );
}
