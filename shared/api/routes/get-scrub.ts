import type { ApiResponse } from "../../http/message.ts";
import { ScrubLog } from "../../repair/scrub/log.ts";
import type { Context, Operation } from "../route.ts";
import { scrubResponse } from "../scrubbing.ts";

export const operation: Operation = {
  id: "getScrub",
  summary: "Report on a scrub or a recode",
  responses: {
    200: { description: "Its progress and findings, as of its last checkpoint", content: "Scrub" },
  },
};

export async function handle({ store, params }: Context<"id">): Promise<ApiResponse> {
  return scrubResponse(store, await new ScrubLog(store.core).read(params.id));
}
