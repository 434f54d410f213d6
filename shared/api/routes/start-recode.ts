import { AnykError } from "../../errors.ts";
import { readJson } from "../../http/json-body.ts";
import type { ApiResponse } from "../../http/message.ts";
import { NewRecode } from "../../http/schemas/schemas.ts";
import { ScrubLog } from "../../repair/scrub/log.ts";
import { lookUp } from "../../store/download.ts";
import type { Context, Operation } from "../route.ts";
import { scrubResponse } from "../scrubbing.ts";

export const operation: Operation = {
  id: "startRecode",
  summary: "Start to move an object, or all under a prefix, to another code",
  body: { content: "NewRecode" },
  responses: { 202: { description: "The recode, to be followed as a scrub", content: "Scrub" } },
};

export async function handle({ store, jobs, request }: Context): Promise<ApiResponse> {
  const settings = await readJson(request, NewRecode);
  if (settings.key === undefined && settings.prefix === undefined) {
    throw new AnykError("invalid-request", 'give a key or a prefix; the prefix "" takes every object');
  }
  // A recode needs no encryption key, and neither may this.
  if (settings.key !== undefined) await lookUp(store.core, settings.key, { signal: request.signal });
  return scrubResponse(store, await new ScrubLog(store.core).start(settings, jobs), 202);
}
