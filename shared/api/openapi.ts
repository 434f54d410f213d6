/** The OpenAPI 3.1 document, made from the routes' own operations and the schemas that they name. */
import * as z from "zod/mini";
import * as schemas from "../http/schemas/schemas.ts";
import type { Content, Operation, Route } from "./route.ts";

const TEXT = { type: "string" };
const PROBLEM = {
  description: "What went wrong, under a stable `code`",
  content: { "application/problem+json": { schema: { $ref: "#/components/schemas/Problem" } } },
};

export async function openApiDocument(routes: readonly Route[]) {
  const paths: Record<string, Record<string, unknown>> = {};
  for (const { method, path, load } of routes) {
    const template = path.replace("+}", "}");
    const { operation } = await load();
    paths[template] = { ...paths[template], [method.toLowerCase()]: operationObject(template, operation) };
  }
  return {
    openapi: "3.1.0",
    info: { title: "anyk", summary: "An erasure-coded object store", version: "1" },
    security: [{}, { token: [] }],
    paths,
    components: {
      schemas: mapValues<z.ZodMiniType, unknown>(schemas, (schema) =>
        z.toJSONSchema(schema, { io: "input" }),
      ),
      securitySchemes: {
        token: {
          type: "http",
          scheme: "bearer",
          description: "The server's ANYK_TOKEN, or a scoped key's token",
        },
      },
    },
  };
}

function operationObject(template: string, { id, summary, query, headers, body, responses }: Operation) {
  const inPath = Array.from(template.matchAll(/\{(\w+)\}/g), ([, name]) => name);
  return {
    operationId: id,
    summary,
    parameters: [
      ...inPath.map((name) => ({ name, in: "path", required: true, schema: TEXT })),
      ...parameterObjects("query", query),
      ...parameterObjects("header", headers),
    ],
    requestBody: body && { required: !body.optional, content: contentObject(body.content) },
    responses: {
      ...mapValues(responses, ({ description, content, headers }) => ({
        description,
        headers: headers && mapValues(headers, (description) => ({ description, schema: TEXT })),
        content: content && contentObject(content),
      })),
      default: PROBLEM,
    },
  };
}

function parameterObjects(place: string, glossary: Operation["query"] = {}) {
  return Object.entries(glossary).map(([name, description]) => ({
    name,
    in: place,
    description,
    schema: TEXT,
  }));
}

function contentObject(content: Content) {
  if (content.includes("/")) return { [content]: {} };
  return { "application/json": { schema: { $ref: `#/components/schemas/${content}` } } };
}

function mapValues<From, To>(record: Readonly<Record<string, From>>, map: (value: From) => To) {
  return Object.fromEntries(Object.entries(record).map(([name, value]) => [name, map(value)]));
}
