import { readFileSync } from "node:fs";
import { Ajv2020 } from "ajv/dist/2020.js";
import { afterAll, expect, test } from "vitest";
import { allRoutes } from "../../shared/api/routes.ts";
import { STATUS_OF } from "../../shared/http/problem.ts";
import { startTestServer } from "../support/server.ts";

const server = await startTestServer();
afterAll(server.close);
const document = (await server.send("GET", "/openapi.json")).json();
const ajv = new Ajv2020({ strict: false, validateFormats: false });
const templateOf = (path) => path.replace("+}", "}");

/** Makes a real request, and holds its response to what the document says of it. */
async function call(method, template, values = {}, sent = {}) {
  const reply = await server.send(
    method,
    template.replace(/\{(\w+)\}/g, (_, name) => values[name]),
    sent,
  );
  const { responses } = document.paths[template][method.toLowerCase()];
  const described = responses[reply.status] ?? (reply.status >= 400 ? responses.default : undefined);
  expect(described, `${method} ${template} gave ${reply.status}`).toBeDefined();
  for (const name of Object.keys(described.headers ?? {}))
    expect(reply.headers).toHaveProperty(name.toLowerCase());
  if (!described.content) expect(reply.body).toHaveLength(0);
  if (!described.content || "*/*" in described.content) return undefined;

  const { $ref } = described.content[reply.headers["content-type"]].schema;
  const schema = document.components.schemas[$ref.split("/").at(-1)];
  expect(ajv.validate(schema, reply.json()), ajv.errorsText()).toBe(true);
  expect(Object.keys(schema.properties)).toEqual(expect.arrayContaining(Object.keys(reply.json())));
  return reply.json();
}

test("the document describes every route, each under an id of its own", () => {
  const ids = allRoutes().map(
    ({ method, path }) => document.paths[templateOf(path)][method.toLowerCase()].operationId,
  );
  expect(document.openapi).toBe("3.1.0");
  expect(new Set(ids.filter(Boolean)).size).toBe(allRoutes().length);
  for (const [, name] of JSON.stringify(document).matchAll(/#\/components\/schemas\/(\w+)/g)) {
    expect(ajv.validateSchema(document.components.schemas[name]), name).toBe(true);
  }
});

test("docs/api.md names every error code", () => {
  const page = readFileSync(new URL("../../docs/api.md", import.meta.url), "utf8");
  expect(Object.keys(STATUS_OF).filter((code) => !page.includes(`\`${code}\``))).toEqual([]);
});

test("real responses fit the document", async () => {
  const key = { key: "a" };
  const { etag } = await call("PUT", "/objects/{key}", key, { body: "hello" });
  for (const headers of [
    {},
    { range: "bytes=1-2" },
    { range: "bytes=9-" },
    { "if-none-match": `"${etag}"` },
  ]) {
    await call("GET", "/objects/{key}", key, { headers });
  }
  await call("HEAD", "/objects/{key}", key);
  await call("GET", "/objects");
  await call("DELETE", "/objects/{key}", key);

  const { id } = await call("POST", "/uploads", {}, { body: '{"key":"b"}' });
  await call("PUT", "/uploads/{id}/{part}", { id, part: 1 }, { body: "x" });
  await call("GET", "/uploads/{id}", { id });
  await call("POST", "/uploads/{id}/complete", { id });
  await call("DELETE", "/uploads/{id}", await call("POST", "/uploads", {}, { body: '{"key":"c"}' }));

  await server.lose(1, 2, 3);
  expect((await call("GET", "/health")).status).toBe("unavailable");
  expect((await call("POST", "/diagnosis")).healthy).toBe(false);
  expect((await call("GET", "/objects/{key}", { key: "b" })).faults).toHaveLength(3);
});
