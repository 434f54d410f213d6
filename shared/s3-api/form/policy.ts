/** The signed policy of a form, which says what its fields may hold. */

import { quoted } from "../../http/message.ts";
import { isSameSecret } from "../../store/format/key-list.ts";
import { ALGORITHM, credentialOf } from "../auth/claim.ts";
import { type Credentials, mismatch, secretOf } from "../auth/keys.ts";
import { signVersion4 } from "../auth/signature.ts";
import { checkValidity } from "../auth/time.ts";
import { signVersion2 } from "../auth/version-2.ts";
import { S3Error } from "../errors.ts";
import type { Form } from "./form.ts";

type Fields = Form["fields"];

export interface SizeRange {
  readonly minBytes: number;
  readonly maxBytes: number;
}

interface Condition {
  readonly operator: "eq" | "starts-with";
  readonly field: string;
  readonly value: string;
}

/** Every other field must have a condition. A checksum can only make an upload fail. */
const FREE_FIELD = /^(policy|signature|awsaccesskeyid|x-amz-signature|x-ignore-.*|x-amz-checksum-.*)$/;
const ISO_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$/;

const invalid = (message: string) => new S3Error("InvalidPolicyDocument", `the policy ${message}`);
const denied = (message: string) => new S3Error("AccessDenied", `Invalid according to Policy: ${message}`);

/** Throws unless the policy is signed, is good at this time, and allows the fields. Returns what it asks of the file. */
export function checkPolicy(fields: Fields, credentials: Credentials, nowMs: number): SizeRange {
  const { expiresMs, clauses } = parsed(signedPolicy(fields, credentials));
  const conditions = clauses.filter((clause) => "field" in clause);
  const ranges = clauses.filter((clause) => "minBytes" in clause);
  checkValidity({ expiresMs }, nowMs);
  const failed = conditions.find((condition) => !holds(condition, fields.get(condition.field) ?? ""));
  if (failed)
    throw denied(`the field ${quoted(failed.field)} fails ${failed.operator} ${quoted(failed.value)}`);
  const extra = [...fields.keys()].find(
    (name) => !FREE_FIELD.test(name) && !conditions.some(({ field }) => field === name),
  );
  if (extra !== undefined) throw denied(`it has no condition for the field ${quoted(extra)}`);
  return {
    minBytes: Math.max(0, ...ranges.map(({ minBytes }) => minBytes)),
    maxBytes: Math.min(...ranges.map(({ maxBytes }) => maxBytes)),
  };
}

function signedPolicy(fields: Fields, credentials: Credentials): string {
  const required = (name: string) => {
    const value = fields.get(name);
    if (value === undefined) throw new S3Error("InvalidArgument", `the form has no field named ${name}`);
    return value;
  };
  const signing = ["policy", "signature", "x-amz-signature"];
  if (!signing.some((name) => fields.has(name))) throw new S3Error("AccessDenied", "the form is not signed");
  const policy = required("policy");
  let isSigned: boolean;
  if (fields.has("x-amz-algorithm") || fields.has("x-amz-signature")) {
    if (required("x-amz-algorithm") !== ALGORITHM) {
      throw new S3Error("InvalidArgument", `x-amz-algorithm must be ${ALGORITHM}`);
    }
    const { accessKey, scope } = credentialOf(required("x-amz-credential"), "InvalidArgument");
    isSigned = isSameSecret(
      required("x-amz-signature"),
      signVersion4(secretOf(credentials, accessKey), scope, policy),
    );
  } else {
    isSigned = isSameSecret(
      required("signature"),
      signVersion2(secretOf(credentials, required("awsaccesskeyid")), policy),
    );
  }
  if (!isSigned) throw mismatch("the policy");
  return Buffer.from(policy, "base64").toString();
}

function parsed(text: string) {
  let document: { expiration?: unknown; conditions?: unknown } | null;
  try {
    // Beyond JSON's escapes, S3 has one for a dollar sign.
    document = JSON.parse(text.replace(/\\./g, (pair) => (pair === "\\$" ? "$" : pair)));
  } catch {
    throw invalid("is not JSON in base64");
  }
  const { expiration, conditions } = document ?? {};
  const expiresMs = typeof expiration === "string" && ISO_TIME.test(expiration) && Date.parse(expiration);
  if (!expiresMs) throw invalid("needs an expiration such as 2026-01-31T23:59:59Z");
  if (!Array.isArray(conditions)) throw invalid("needs a list of conditions");
  return { expiresMs, clauses: conditions.map(clauseOf) };
}

function clauseOf(written: unknown): Condition | SizeRange {
  const pairs = Object.entries(written ?? {});
  const [verb, first, second, ...excess]: unknown[] = Array.isArray(written)
    ? written
    : ["eq", ...pairs.flatMap(([name, value]) => [`$${name}`, value])];
  const operator = excess.length === 0 && String(verb).toLowerCase();
  if (operator === "content-length-range" && [first, second].every((size) => /^\d+$/.test(String(size)))) {
    return { minBytes: Number(first), maxBytes: Number(second) };
  }
  const isMatch = operator === "eq" || operator === "starts-with";
  if (isMatch && typeof first === "string" && first.startsWith("$") && typeof second === "string") {
    return { operator, field: first.slice(1).toLowerCase(), value: second };
  }
  throw invalid(`has a condition that makes no sense: ${quoted(JSON.stringify(written))}`);
}

function holds({ operator, field, value }: Condition, actual: string): boolean {
  if (operator === "eq") return actual === value;
  // A browser takes the last of a list of types, so each must pass.
  const items = field === "content-type" ? actual.split(",").map((type) => type.trim()) : [actual];
  return items.every((item) => item.startsWith(value));
}
