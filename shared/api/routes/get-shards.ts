import { AnykError } from "../../errors.ts";
import { type ApiResponse, json, quoted } from "../../http/message.ts";
import type { Shards } from "../../http/schemas/schemas.ts";
import { wholeNumber } from "../../http/target.ts";
import { inspect } from "../../repair/shards/inspect.ts";
import { infoOf } from "../../store/format/record.ts";
import type { Context, Operation } from "../route.ts";

export const operation: Operation = {
  id: "getShards",
  summary: "Show an object's code, its placement, and the health of each shard",
  query: {
    deep: "true reads every byte, and false checks only presence and size; by default, true up to 16 MiB",
    version: "A version's id. The default is the latest",
    from: "The first stripe to show: the page before's `next`",
  },
  responses: {
    200: { description: "A page of stripes; none if the record holds the bytes", content: "Shards" },
  },
};

export async function handle({
  store,
  request,
  params: { key },
  query,
}: Context<"key">): Promise<ApiResponse> {
  const { deep, from = "0" } = query;
  if (deep !== undefined && deep !== "true" && deep !== "false") {
    throw new AnykError("invalid-request", `deep must be true or false, not ${quoted(deep)}`);
  }
  const terms = { deep: deep === undefined ? undefined : deep === "true", from: wholeNumber(from, "from") };
  const { record, ...found } = await inspect(store.core, key, {
    ...terms,
    versionId: query.version,
    signal: request.signal,
  });
  const { size, code, wantedCode } = infoOf(key, record);
  const healthy = [...found.copies, ...found.stripes.flatMap(({ shards }) => shards)].every(
    ({ state }) => state === "healthy",
  );
  const agree = !found.stripes.some(({ contradictory }) => contradictory);
  return json<Shards>({ key, size, code, wantedCode, healthy: healthy && agree, ...found });
}
