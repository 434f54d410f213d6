import { type ApiResponse, json } from "../../http/message.ts";
import type { Health } from "../../http/schemas/schemas.ts";
import { flagOf } from "../../http/target.ts";
import type { Context, Operation } from "../route.ts";

export const operation: Operation = {
  id: "getHealth",
  summary: "The state of each bucket, how much is stored, and how many repairs are pending",
  query: {
    count:
      "`true` counts what is stored now, if the store is small. Otherwise that is the last scrub's figure",
  },
  responses: {
    200: { description: "Enough buckets are up for a write", content: "Health" },
    503: { description: "Too few buckets are up for a write", content: "Health" },
  },
};

export async function handle({ store, query }: Context): Promise<ApiResponse> {
  const health = await store.health({ count: flagOf(query.count, "count") });
  return json<Health>(health, health.status === "unavailable" ? 503 : 200);
}
