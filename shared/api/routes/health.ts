import { type ApiResponse, json } from "../../http/message.ts";
import type { Health } from "../../http/schemas/schemas.ts";
import type { Context, Operation } from "../route.ts";

export const operation: Operation = {
  id: "getHealth",
  summary: "The state of each bucket",
  responses: {
    200: { description: "A majority of the buckets is up", content: "Health" },
    503: { description: "No majority is up", content: "Health" },
  },
};

export async function handle({ store }: Context): Promise<ApiResponse> {
  const health = await store.health();
  return json<Health>(health, health.status === "unavailable" ? 503 : 200);
}
