import { readJson } from "../../http/json-body.ts";
import type { ApiResponse } from "../../http/message.ts";
import { NewScrub } from "../../http/schemas/schemas.ts";
import { ScrubLog } from "../../repair/scrub/log.ts";
import type { Context, Operation } from "../route.ts";
import { scrubResponse } from "../scrubbing.ts";

export const operation: Operation = {
  id: "startScrub",
  summary: "Start to check and repair objects; with no key or prefix, also refill wiped buckets and sweep",
  body: { content: "NewScrub", optional: true },
  responses: { 202: { description: "The scrub, which has yet to begin", content: "Scrub" } },
};

export async function handle({ store, jobs, request }: Context): Promise<ApiResponse> {
  const settings = await readJson(request, NewScrub);
  return scrubResponse(store, await new ScrubLog(store.core).start(settings, jobs), 202);
}
