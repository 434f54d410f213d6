import type { ApiResponse } from "../../http/message.ts";
import { ScrubLog } from "../../repair/scrub/log.ts";
import type { Context, Operation } from "../route.ts";
import { scrubResponse } from "../scrubbing.ts";

export const operation: Operation = {
  id: "cancelScrub",
  summary: "Stop a scrub or a recode at its next checkpoint",
  responses: { 200: { description: "The scrub; one that had ended is unchanged", content: "Scrub" } },
};

export async function handle({ store, params }: Context<"id">): Promise<ApiResponse> {
  return scrubResponse(
    store,
    await new ScrubLog(store.core).amend(params.id, () => ({ state: "cancelled" })),
  );
}
