import { collect, pipelined } from "../../concurrency.ts";
import { NO_CONTENT } from "../../http/message.ts";
import { keepBucket } from "../bucket.ts";
import { errorFields } from "../errors.ts";
import { withHeartbeat } from "../heartbeat.ts";
import type { Context, Operation } from "../operation.ts";
import { PAYLOAD_HEADERS } from "../payload/payload.ts";
import { storeKey } from "../target.ts";
import { malformed, parseDocument } from "../xml-request.ts";
import { xml } from "../xml-response.ts";

const MAX_KEYS = 1000;
const DELETIONS_AT_ONCE = 16;

export const deleteObject: Operation = {
  name: "DeleteObject",
  route: "DELETE /bucket/key",
  async handle(context) {
    await keepBucket(context);
    await context.store.delete(storeKey(context), { signal: context.signal });
    return NO_CONTENT;
  },
};

export const deleteObjects: Operation = {
  name: "DeleteObjects",
  route: "POST /bucket",
  subresource: "delete",
  headers: PAYLOAD_HEADERS,
  takesBody: true,
  async handle(context) {
    const request = parseDocument(await context.payload.document(), "Delete", ["Object", "Quiet"]);
    const keys = request.all("Object", ["Key"]).map((object) => object.text("Key"));
    if (keys.length === 0 || keys.length > MAX_KEYS)
      throw malformed(`<Delete> takes 1 to ${MAX_KEYS} objects`);
    const isQuiet = request.optionalText("Quiet")?.trim().toLowerCase() === "true";
    await keepBucket(context);
    return withHeartbeat(context, deleteAll(context, keys, isQuiet));
  },
};

async function deleteAll(
  { store, bucket, signal, report }: Context,
  keys: readonly string[],
  isQuiet: boolean,
) {
  const attempt = async (key: string) => {
    try {
      await store.delete(storeKey({ bucket, key }), { signal });
      return { Key: key };
    } catch (error) {
      report(error);
      return { Key: key, ...errorFields(error) };
    }
  };
  const outcomes = await collect(pipelined(keys, DELETIONS_AT_ONCE, attempt));
  return xml("DeleteResult", {
    Deleted: isQuiet ? [] : outcomes.filter((outcome) => !("Code" in outcome)),
    Error: outcomes.filter((outcome) => "Code" in outcome),
  });
}
