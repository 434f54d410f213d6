import { attributesOf } from "../../http/attributes.ts";
import { digestChecked, md5Check } from "../../http/digests.ts";
import type { ApiResponse } from "../../http/message.ts";
import { conditionsOf, WRITE_CONDITIONS } from "../conditions.ts";
import type { Context, Operation } from "../route.ts";
import { CHECKSUMS, stored } from "../writing.ts";

export const operation: Operation = {
  id: "putObject",
  summary: "Store an object, with its Content-Type and anyk-meta-* headers",
  query: { code: "The code to store it in, such as rs:6,4, or auto. The default is the store's" },
  headers: {
    ...CHECKSUMS,
    ...WRITE_CONDITIONS,
    "anyk-content-encoding": "Stored as Content-Encoding, which API Gateway would act on itself",
  },
  body: { content: "*/*", optional: true },
  responses: { 200: { description: "The object is durable", content: "StoredObject" } },
};

export async function handle({ store, request, params, query }: Context<"key">): Promise<ApiResponse> {
  const { headers, signal } = request;
  const encoding = headers["anyk-content-encoding"];
  const attributes = attributesOf({ ...headers, ...(encoding && { "content-encoding": encoding }) });
  const options = {
    ...attributes,
    ...conditionsOf(headers),
    code: query.code,
    verify: md5Check(headers),
    signal,
  };
  return stored(await store.put(params.key, digestChecked(request), options));
}
