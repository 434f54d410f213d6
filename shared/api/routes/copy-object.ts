import { readJson } from "../../http/json-body.ts";
import { type ApiResponse, json } from "../../http/message.ts";
import { NewCopy, type UnfinishedCopy } from "../../http/schemas/schemas.ts";
import { LIMITS } from "../../limits.ts";
import { copyStep } from "../../store/copy.ts";
import { conditionsOf, WRITE_CONDITIONS } from "../conditions.ts";
import type { Context, Operation } from "../route.ts";
import { stored } from "../writing.ts";

export const operation: Operation = {
  id: "copyObject",
  summary: "Copy or move an object inside the store, with its headers, metadata and tags",
  headers: WRITE_CONDITIONS,
  body: { content: "NewCopy" },
  responses: {
    200: { description: "The copy is durable", content: "StoredObject" },
    202: {
      description: "A part is copied. Send the request again with this resume",
      content: "UnfinishedCopy",
    },
  },
};

export async function handle({ store, request }: Context): Promise<ApiResponse> {
  const conditions = conditionsOf(request.headers);
  const { from, to, resume, ...settings } = await readJson(request, NewCopy);
  const options = { ...settings, ...conditions, signal: request.signal };
  const outcome = await copyStep(store, from, to, options, { partBytes: LIMITS.copyStepBytes, resume });
  return "resume" in outcome ? json<UnfinishedCopy>(outcome, 202) : stored(outcome);
}
