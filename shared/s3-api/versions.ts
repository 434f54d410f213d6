/** Version ids in requests and responses. */
import type { Headers } from "../http/message.ts";

export const VERSION_ID = "versionId";

export function versionHeaders(
  found: { readonly versionId?: string; readonly deleteMarker?: boolean } | undefined,
): Headers {
  return {
    ...(found?.versionId && { "x-amz-version-id": found.versionId }),
    ...(found?.deleteMarker && { "x-amz-delete-marker": "true" }),
  };
}
