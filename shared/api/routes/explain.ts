import { explain } from "../../acquisition/explain.ts";
import { at } from "../../errors.ts";
import { type ApiResponse, json } from "../../http/message.ts";
import type { Explanation } from "../../http/schemas/schemas.ts";
import type { Context, Operation } from "../route.ts";

export const operation: Operation = {
  id: "explainRead",
  summary: "What the object survives, and each scheme's predicted time and bytes for its first stripe",
  responses: {
    200: {
      description: "The predictions; none for an object that lives in its record",
      content: "Explanation",
    },
  },
};

export async function handle({ store, params }: Context<"key">): Promise<ApiResponse> {
  const { acquirer } = store;
  const { info, source, choice, survives } = await store.sourceOf(params.key);
  const { key, size, code } = info;
  if (!source)
    return json<Explanation>({ key, size, code, survives, stripeBytes: 0, buckets: [], schemes: [] });

  const measured = acquirer.model.profile();
  const pools = acquirer.model.poolsOf(source.buckets);
  const buckets = source.buckets.map((name, column) => ({
    name,
    measured: measured.has(name),
    avoided: acquirer.model.historyOf(name).downReason,
    latency: at(pools, column).time,
  }));
  const stripeBytes = Math.min(size, source.cellBytes * source.code.data.length);
  return json<Explanation>({
    key,
    size,
    code,
    survives,
    choice,
    stripeBytes,
    buckets,
    schemes: explain(acquirer, source),
  });
}
