import { type ApiResponse, json } from "../../http/message.ts";
import { openApiDocument } from "../openapi.ts";
import type { Operation } from "../route.ts";
import { allRoutes } from "../routes.ts";

export const operation: Operation = {
  id: "getOpenApi",
  summary: "This document",
  responses: { 200: { description: "OpenAPI 3.1", content: "application/json" } },
};

export async function handle(): Promise<ApiResponse> {
  return json(await openApiDocument(allRoutes()));
}
