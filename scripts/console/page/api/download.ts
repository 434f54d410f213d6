import type { Link } from "../../../../shared/http/schemas/schemas.ts";
import { keyPath, requestJson } from "./request.ts";

/** Long enough to resume a download, and short because the browser's history keeps the link. */
const LINK_SECONDS = 600;

/** The browser saves the object itself, so its size is no matter. It cannot send the token, so it gets a signed link. */
export async function download(key: string): Promise<void> {
  const query = { seconds: String(LINK_SECONDS) };
  const { path } = await requestJson<Link>("POST", keyPath("/links", key), { query });
  const link = document.createElement("a");
  link.href = path;
  link.download = key.split("/").findLast(Boolean) ?? "object";
  link.click();
}
