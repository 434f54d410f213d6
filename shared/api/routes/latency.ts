import { type ApiResponse, json } from "../../http/message.ts";
import type { LatencyProfile } from "../../http/schemas/schemas.ts";
import type { Context, Operation } from "../route.ts";

export const operation: Operation = {
  id: "getLatency",
  summary: "The fitted model of each bucket that reads have measured",
  responses: {
    200: { description: "A profile, as a config's read.profile takes it", content: "LatencyProfile" },
  },
};

export async function handle({ store }: Context): Promise<ApiResponse> {
  return json<LatencyProfile>({ format: 1, buckets: Object.fromEntries(store.acquirer.model.profile()) });
}
