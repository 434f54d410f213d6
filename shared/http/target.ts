/** Reads a request's path and query. `URL` will not do: it drops `..` from keys, and hides bad escapes. */
import { AnykError, type ErrorCode } from "../errors.ts";
import { quoted } from "./message.ts";

/** Matches the raw paths of a route, such as `/objects/{key+}`. */
export function patternOf(template: string): RegExp {
  const source = template
    .replaceAll(".", "\\.")
    .replace(/\{(\w+)(\+?)\}/g, (_, name, greedy) => `(?<${name}>${greedy ? ".*" : "[^/]+"})`);
  return new RegExp(`^${source}$`, "s");
}

export function paramsOf(pattern: RegExp, path: string): Record<string, string> {
  return Object.fromEntries(
    Object.entries(pattern.exec(path)?.groups ?? {}).map(([name, raw]) => [
      name,
      decoded(raw, `the ${name}`, name === "key" ? "invalid-key" : "invalid-request"),
    ]),
  );
}

/** Refuses unknown and repeated names: ignoring one would answer another question than was asked. */
export function queryOf(raw: string, known: readonly string[]): Record<string, string> {
  const query: Record<string, string> = {};
  for (const [rawName, rawValue] of pairsOf(raw)) {
    const name = decoded(rawName, "the query parameter", "invalid-request");
    if (isSignature(name)) continue;
    if (!known.includes(name)) {
      const takes = `this route takes ${known.join(", ") || "none"}`;
      throw new AnykError("invalid-request", `unknown query parameter ${quoted(name)}; ${takes}`);
    }
    if (Object.hasOwn(query, name)) {
      throw new AnykError("invalid-request", `the query parameter ${name} is given twice`);
    }
    query[name] = decoded(rawValue, `the value of ${name}`, "invalid-request");
  }
  return query;
}

/** A query's names and values, still percent-encoded. */
export function* pairsOf(raw: string): Generator<[name: string, value: string]> {
  for (const pair of raw.replaceAll("+", " ").split("&").filter(Boolean)) {
    const [name = "", ...rest] = pair.split("=");
    yield [name, rest.join("=")];
  }
}

export function wholeNumber(text: string, what: string, code: ErrorCode = "invalid-request"): number {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new AnykError(code, `${what} must be a whole number, not ${quoted(text)}`);
}

/** A presigned link's parameters are for the gateway in front. */
const isSignature = (name: string) => name.startsWith("X-Amz-");

function decoded(raw: string, what: string, code: ErrorCode): string {
  try {
    return decodeURIComponent(raw);
  } catch {
    throw new AnykError(code, `${what} ${quoted(raw)} is not percent-encoded UTF-8; write a % as %25`);
  }
}

/** Undefined if the parameter is left out or empty. */
export function flagOf(text: string | undefined, name: string): boolean | undefined {
  if (!text) return undefined;
  if (text === "true" || text === "false") return text === "true";
  throw new AnykError("invalid-request", `${name} must be true or false`);
}
