/** What a bucket's rules let a page of another origin do. They grant no access: that takes a signature. */
import type { ApiRequest, Headers } from "../../http/message.ts";
import type { CorsRule, CorsRules } from "./cors-rules.ts";

interface Wish {
  readonly origin: string;
  readonly method: string;
  /** In lower case. */
  readonly headers: readonly string[];
}

/** On every answer, or a cache would give a page the one that was made for no origin. */
const VARY = { vary: "Origin, Access-Control-Request-Headers, Access-Control-Request-Method" };

/** For the answer to a request itself, be it an error. A preflight has an operation of its own. */
export async function corsHeadersFor(cors: CorsRules, bucket: string, request: ApiRequest): Promise<Headers> {
  const { method, headers, signal } = request;
  const { origin } = headers;
  if (!origin || !bucket || method === "OPTIONS") return VARY;
  return { ...VARY, ...granted(await cors.recent(bucket, signal), { origin, method, headers: [] }) };
}

/** The headers of the first rule that allows all of it. */
export function granted(rules: readonly CorsRule[], { origin, method, headers }: Wish): Headers | undefined {
  const rule = rules.find(
    (candidate) =>
      candidate.methods.includes(method) &&
      isAmong(origin, candidate.origins) &&
      headers.every((name) => isAmong(name, candidate.headers)),
  );
  if (!rule) return undefined;
  const isForAll = rule.origins.includes("*");
  return {
    "access-control-allow-origin": isForAll ? "*" : origin,
    "access-control-allow-methods": rule.methods.join(", "),
    ...(!isForAll && { "access-control-allow-credentials": "true" }),
    ...(headers.length > 0 && { "access-control-allow-headers": headers.join(", ") }),
    ...(rule.exposed.length > 0 && { "access-control-expose-headers": rule.exposed.join(", ") }),
    ...(rule.maxAgeSeconds !== undefined && { "access-control-max-age": String(rule.maxAgeSeconds) }),
  };
}

/** A pattern has at most one `*`. */
function isAmong(text: string, patterns: readonly string[]): boolean {
  const lower = text.toLowerCase();
  return patterns.some((pattern) => {
    const [head = "", tail] = pattern.toLowerCase().split("*");
    if (tail === undefined) return lower === head;
    return lower.length >= head.length + tail.length && lower.startsWith(head) && lower.endsWith(tail);
  });
}
