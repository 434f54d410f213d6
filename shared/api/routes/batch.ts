import { createHash } from "node:crypto";
import { AnykError } from "../../errors.ts";
import { readJson } from "../../http/json-body.ts";
import type { ApiRequest, ApiResponse } from "../../http/message.ts";
import { problem } from "../../http/problem.ts";
import { Batch } from "../../http/schemas/batch.ts";
import { LIMITS } from "../../limits.ts";
import { type FormPart, formData } from "../multipart.ts";
import type { Context, Operation } from "../route.ts";

/** With problems this short, the largest answer fits a buffered Lambda response even in base64. */
const MAX_PROBLEM_BYTES = 1536;
const SHORT_DETAIL_CHARACTERS = 200;

export const operation: Operation = {
  id: "batch",
  summary: `Read up to ${LIMITS.batchReads} ranges, of ${LIMITS.batchBytes} bytes in all`,
  body: { content: "Batch" },
  responses: {
    200: {
      description: "A part for each read, named by its index: the bytes, or a problem document",
      content: "multipart/form-data",
      headers: { "Content-Digest": "The SHA-256 of the whole body" },
    },
  },
};

export async function handle({ store, request }: Context): Promise<ApiResponse> {
  const { reads } = await readJson(request, Batch);
  const outcomes = await store.batch(reads, { signal: request.signal });
  const { contentType, body } = formData(outcomes.map((outcome) => partOf(request, outcome)));
  const digest = `sha-256=:${createHash("sha256").update(body).digest("base64")}:`;
  const headers = { "content-type": contentType, "content-digest": digest, "cache-control": "no-store" };
  return { status: 200, headers, body };
}

function partOf(request: ApiRequest, outcome: Uint8Array | AnykError): FormPart {
  if (outcome instanceof Uint8Array) return { contentType: "application/octet-stream", bytes: outcome };
  const documentOf = (error: AnykError) => problem(request, error).body as Uint8Array;
  const full = documentOf(outcome);
  const bytes =
    full.length <= MAX_PROBLEM_BYTES
      ? full
      : documentOf(new AnykError(outcome.code, `${outcome.message.slice(0, SHORT_DETAIL_CHARACTERS)}...`));
  return { contentType: "application/problem+json", bytes };
}
