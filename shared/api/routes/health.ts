import { type ApiResponse, json } from "../../http/message.ts";
import type { Health } from "../../http/schemas/schemas.ts";
import type { Context, Operation } from "../route.ts";

export const operation: Operation = {
  id: "getHealth",
  summary: "The state of each bucket, and how many repairs are pending",
  responses: {
    200: { description: "Enough buckets are up for a write", content: "Health" },
    503: { description: "Too few buckets are up for a write", content: "Health" },
  },
};

export async function handle({ store }: Context): Promise<ApiResponse> {
  const health = await store.health();
  return json<Health>(health, health.status === "unavailable" ? 503 : 200);
}
