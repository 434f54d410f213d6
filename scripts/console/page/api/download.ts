import type { Link } from "../../../../shared/http/schemas/schemas.ts";
import { keyPath, requestJson } from "./request.ts";

/** Long enough to resume a download, and short because the browser's history keeps the link. */
const LINK_SECONDS = 600;

export function createLink(key: string, seconds: number, signal?: AbortSignal): Promise<Link> {
  return requestJson("POST", keyPath("/links", key), { query: { seconds: String(seconds) }, signal });
}

/** The browser saves the object itself, so its size is no matter. It cannot send the token, so it gets a signed link. */
export async function download(key: string): Promise<void> {
  const { path } = await createLink(key, LINK_SECONDS);
  const link = document.createElement("a");
  link.href = path;
  link.download = key.split("/").findLast(Boolean) ?? "object";
  link.click();
}
