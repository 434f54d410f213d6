import { collect, pipelined } from "../../concurrency.ts";
import { NO_CONTENT } from "../../http/message.ts";
import { conditionsIn } from "../conditions.ts";
import { errorFields } from "../errors.ts";
import { withHeartbeat } from "../heartbeat.ts";
import type { Context, Operation } from "../operation.ts";
import { storeKey } from "../target.ts";
import { VERSION_ID, versionHeaders } from "../versions.ts";
import { malformed, parseDocument } from "../xml-request.ts";
import { xml } from "../xml-response.ts";

const MAX_KEYS = 1000;
const DELETIONS_AT_ONCE = 16;

interface Doomed {
  readonly key: string;
  /** That it must have. */
  readonly etag: string | undefined;
  readonly versionId: string | undefined;
}

export const deleteObject: Operation = {
  name: "DeleteObject",
  route: "DELETE /bucket/key",
  query: [VERSION_ID],
  headers: ["if-match"],
  async handle(context) {
    const { store, buckets, headers, query, signal } = context;
    const key = storeKey(context);
    await buckets.keep(context);
    const deleted = await store.delete(key, {
      ...conditionsIn(headers, key),
      versionId: query[VERSION_ID],
      signal,
    });
    return { ...NO_CONTENT, headers: versionHeaders(deleted) };
  },
};

export const deleteObjects: Operation = {
  name: "DeleteObjects",
  route: "POST /bucket",
  subresource: "delete",
  takesBody: true,
  async handle(context) {
    const request = parseDocument(await context.payload.document(), "Delete", ["Object", "Quiet"]);
    const keys = request.all("Object", ["Key", "ETag", "VersionId"]).map((object) => ({
      key: object.text("Key"),
      etag: object.optionalText("ETag"),
      versionId: object.optionalText("VersionId") || undefined,
    }));
    if (keys.length === 0 || keys.length > MAX_KEYS)
      throw malformed(`<Delete> takes 1 to ${MAX_KEYS} objects`);
    const isQuiet = request.isTrue("Quiet");
    await context.buckets.keep(context);
    return withHeartbeat(context, deleteAll(context, keys, isQuiet));
  },
};

async function deleteAll(
  { store, bucket, headers, signal, report }: Context,
  keys: readonly Doomed[],
  isQuiet: boolean,
) {
  const attempt = async ({ key, etag, versionId }: Doomed) => {
    try {
      const conditions = etag !== undefined && conditionsIn({ ...headers, "if-match": etag }, key);
      const deleted = await store.delete(storeKey({ bucket, key }), { ...conditions, versionId, signal });
      const marker = deleted?.deleteMarker && {
        DeleteMarker: true,
        DeleteMarkerVersionId: deleted.versionId,
      };
      return { Key: key, VersionId: versionId, ...marker };
    } catch (error) {
      report(error);
      return { Key: key, VersionId: versionId, ...errorFields(error) };
    }
  };
  const outcomes = await collect(pipelined(keys, DELETIONS_AT_ONCE, attempt));
  return xml("DeleteResult", {
    Deleted: isQuiet ? [] : outcomes.filter((outcome) => !("Code" in outcome)),
    Error: outcomes.filter((outcome) => "Code" in outcome),
  });
}
