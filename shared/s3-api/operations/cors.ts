import { NO_CONTENT, quoted } from "../../http/message.ts";
import type { CorsRule } from "../cors/cors-rules.ts";
import { granted } from "../cors/sharing.ts";
import { S3Error } from "../errors.ts";
import { itemsOf } from "../headers.ts";
import { OK, type Operation } from "../operation.ts";
import { type Element, malformed, parseDocument } from "../xml-request.ts";
import { xml } from "../xml-response.ts";

const MAX_RULES = 100;
const MAX_DOCUMENT_BYTES = 64 * 1024;
const METHODS = ["GET", "HEAD", "PUT", "POST", "DELETE"];
const RULE_FIELDS = [
  "ID",
  "AllowedOrigin",
  "AllowedMethod",
  "AllowedHeader",
  "ExposeHeader",
  "MaxAgeSeconds",
];

export const putBucketCors: Operation = {
  name: "PutBucketCors",
  route: "PUT /bucket",
  subresource: "cors",
  takesBody: true,
  async handle(context) {
    const { buckets, cors, bucket, payload, signal } = context;
    const document = parseDocument(await payload.document(MAX_DOCUMENT_BYTES), "CORSConfiguration", [
      "CORSRule",
    ]);
    const rules = document.all("CORSRule", RULE_FIELDS).map(ruleOf);
    if (rules.length === 0 || rules.length > MAX_RULES) {
      throw malformed(`<CORSConfiguration> takes 1 to ${MAX_RULES} rules`);
    }
    await buckets.require(context);
    await buckets.keep(context);
    await cors.replace(bucket, rules, signal);
    return OK;
  },
};

export const getBucketCors: Operation = {
  name: "GetBucketCors",
  route: "GET /bucket",
  subresource: "cors",
  async handle(context) {
    await context.buckets.require(context);
    const rules = await context.cors.read(context.bucket, context.signal);
    if (rules.length === 0) throw new S3Error("NoSuchCORSConfiguration", "the bucket has no CORS rules");
    return xml("CORSConfiguration", {
      CORSRule: rules.map((rule) => ({
        ID: rule.id,
        AllowedOrigin: rule.origins,
        AllowedMethod: rule.methods,
        AllowedHeader: rule.headers,
        ExposeHeader: rule.exposed,
        MaxAgeSeconds: rule.maxAgeSeconds,
      })),
    });
  },
};

export const deleteBucketCors: Operation = {
  name: "DeleteBucketCors",
  route: "DELETE /bucket",
  subresource: "cors",
  async handle(context) {
    await context.buckets.require(context);
    await context.cors.replace(context.bucket, [], context.signal);
    return NO_CONTENT;
  },
};

export const preflights = (["OPTIONS /bucket", "OPTIONS /bucket/key"] as const).map(
  (route): Operation => ({
    name: "OptionsObject",
    route,
    unsigned: true,
    async handle({ cors, bucket, headers, signal }) {
      const { origin, "access-control-request-method": method } = headers;
      if (!origin || !method) {
        throw new S3Error("BadRequest", "a preflight needs Origin and Access-Control-Request-Method");
      }
      const wish = {
        origin,
        method,
        headers: itemsOf(headers["access-control-request-headers"]?.toLowerCase()),
      };
      const grant = granted(await cors.recent(bucket, signal), wish);
      if (grant) return { ...OK, headers: { ...OK.headers, ...grant } };
      throw new S3Error("AccessForbidden", `no CORS rule allows this request from ${quoted(origin)}`);
    },
  }),
);

function ruleOf(element: Element): CorsRule {
  const list = (name: string, form: RegExp, what: string) => {
    const texts = element.texts(name).map((text) => text.trim());
    const stray = texts.find((text) => !form.test(text));
    if (stray === undefined) return texts;
    throw new S3Error("InvalidRequest", `an <${name}> is ${what}, not ${quoted(stray)}`);
  };
  const pattern = [/^(?!.*\*.*\*)[!-~]+$/, "ASCII, with no space and at most one *"] as const;
  const origins = list("AllowedOrigin", ...pattern);
  const methods = list(
    "AllowedMethod",
    new RegExp(`^(${METHODS.join("|")})$`),
    `one of ${METHODS.join(", ")}`,
  );
  if (origins.length === 0 || methods.length === 0) {
    throw malformed("a <CORSRule> needs an <AllowedOrigin> and an <AllowedMethod>");
  }
  const maxAge = element.optionalText("MaxAgeSeconds")?.trim();
  if (!/^\d{1,10}$/.test(maxAge ?? "0")) throw malformed("<MaxAgeSeconds> must be a whole number");
  return {
    id: element.optionalText("ID"),
    origins,
    methods,
    headers: list("AllowedHeader", ...pattern),
    exposed: list("ExposeHeader", /^[\w.-]+$/, "a header's name"),
    maxAgeSeconds: maxAge === undefined ? undefined : Number(maxAge),
  };
}
