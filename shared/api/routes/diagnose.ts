import { type ApiResponse, json } from "../../http/message.ts";
import type { Diagnosis } from "../../http/schemas/schemas.ts";
import type { Context, Operation } from "../route.ts";

export const operation: Operation = {
  id: "diagnose",
  summary: "Probe each bucket's conditional writes, and say which zones can be lost",
  responses: { 200: { description: "The findings, good or bad", content: "Diagnosis" } },
};

export async function handle({ store }: Context): Promise<ApiResponse> {
  return json<Diagnosis>(await store.diagnose());
}
