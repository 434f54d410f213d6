import { AnykError } from "../../errors.ts";
import { readJson } from "../../http/json-body.ts";
import { type ApiResponse, json } from "../../http/message.ts";
import { NewRepair, type Repair } from "../../http/schemas/schemas.ts";
import { repair } from "../../repair/shards/repair.ts";
import type { Context, Operation } from "../route.ts";

export const operation: Operation = {
  id: "repairObject",
  summary: "Repair an object now",
  body: { content: "NewRepair" },
  responses: {
    200: { description: "What was rebuilt, what that took, and what is left", content: "Repair" },
  },
};

export async function handle({ store, request }: Context): Promise<ApiResponse> {
  const { key, deep } = await readJson(request, NewRepair);
  const { record, report, adopted } = await repair(store.core, key, { deep, signal: request.signal });
  if (!record) throw new AnykError("no-such-key", `there is no object ${JSON.stringify(key)}`);
  const { isUnmended, ...shown } = report;
  return json<Repair>({
    key,
    size: record.size,
    code: record.code,
    ...shown,
    status: report.status,
    adopted,
  });
}
