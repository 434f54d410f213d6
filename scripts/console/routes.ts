/** What the local server adds to the API for the console. None of it is promised to other callers. */

import type { Endpoint, Route } from "../../shared/api/route.ts";
import { json } from "../../shared/http/message.ts";
import type { Store } from "../../shared/store/store.ts";
import { files, scriptHash } from "./files.generated.ts";
import { lastReadRoute } from "./last-reads.ts";

const POLICY = [
  "default-src 'none'",
  // Not 'self': stored objects come from this origin too.
  `script-src '${scriptHash}'`,
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  // The browser then refuses to parse any string as markup.
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
];

const HEADERS = {
  "content-security-policy": POLICY.join("; "),
  "cross-origin-opener-policy": "same-origin",
  "cache-control": "no-cache",
};

const SCOPE: Endpoint = {
  operation: { id: "getScope", summary: "The prefix that the caller's key reaches", responses: {} },
  handle: async ({ store }) => json({ prefix: store.core.permit.prefix }),
};

export function consoleRoutes(store: Store): Route[] {
  // They are open because the page is what asks for the token.
  const pages = Object.entries(files).map(
    ([path, file]): Route => ({ method: "GET", path, access: "open", load: async () => serving(file) }),
  );
  return [
    ...pages,
    lastReadRoute(store),
    { method: "GET", path: "/console/scope", access: "see", load: async () => SCOPE },
  ];
}

function serving({ type, text }: { type: string; text: string }): Endpoint {
  const headers = { ...HEADERS, "content-type": `${type}; charset=utf-8` };
  const response = { status: 200, headers, body: Buffer.from(text) };
  return {
    operation: { id: "getConsoleFile", summary: "A file of the console", responses: {} },
    handle: async () => response,
  };
}
