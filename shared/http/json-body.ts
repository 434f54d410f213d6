import * as z from "zod/mini";
import english from "zod/v4/locales/en.js";
import { collectBytes } from "../concurrency.ts";
import { AnykError, messageOf } from "../errors.ts";
import { LIMITS } from "../limits.ts";
import type { ApiRequest } from "./message.ts";

const { localeError } = english();

/** The request's body, if it fits the schema. No body at all counts as `{}`. */
export async function readJson<Body>(request: ApiRequest, schema: z.ZodMiniType<Body>): Promise<Body> {
  const result = z.safeParse(schema, parsed(await bounded(request)), { error: localeError });
  if (result.success) return result.data;
  const causes = result.error.issues
    .slice(0, 3)
    .map(({ path, message }) => `${["body", ...path].join(".")}: ${message}`.slice(0, 200));
  throw new AnykError("invalid-request", causes.join("; "));
}

function bounded({ headers, body }: ApiRequest): Promise<Uint8Array> {
  const tooLarge = () => new AnykError("too-large", `a JSON body holds at most ${LIMITS.jsonBytes} bytes`);
  if (Number(headers["content-length"]) > LIMITS.jsonBytes) throw tooLarge();
  return collectBytes(body, LIMITS.jsonBytes, tooLarge);
}

function parsed(bytes: Uint8Array): unknown {
  try {
    return bytes.length === 0 ? {} : JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(bytes));
  } catch (error) {
    throw new AnykError("invalid-request", `the body is not JSON in UTF-8: ${messageOf(error)}`);
  }
}
