import { json } from "../../http/message.ts";
import { openApiDocument } from "../openapi.ts";
import type { Endpoint, Operation, Route } from "../route.ts";

const operation: Operation = {
  id: "getOpenApi",
  summary: "This document",
  responses: { 200: { description: "OpenAPI 3.1", content: "application/json" } },
};

/** The routes are passed in, since their list imports this file. */
export function endpointFor(routes: readonly Route[]): Endpoint {
  return { operation, handle: async () => json(await openApiDocument(routes)) };
}
