/** S3's XML documents, written from plain objects. */
import type { ApiResponse, Headers } from "../http/message.ts";
import type { Address } from "./target.ts";

/**
 * A field becomes an element: one for each item of an array, and none if undefined. `#text` stays bare text,
 * `@name` becomes an attribute, and the items of `#mixed` give elements of several names in their own order.
 */
export interface Fields {
  readonly [name: string]: string | number | boolean | undefined | Fields | readonly (Fields | string)[];
}

export type Document = ApiResponse & { readonly body: Buffer };

export const DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';
const NAMESPACE = "http://s3.amazonaws.com/doc/2006-03-01/";
const ENTITIES: Readonly<Record<string, string>> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };

export function xml(root: string, fields: Fields, headers: Headers = {}): Document {
  // The AWS CLI does not recognise an error that has a namespace.
  const opening = root === "Error" ? root : `${root} xmlns="${NAMESPACE}"`;
  return {
    status: 200,
    headers: { "content-type": "application/xml", ...headers },
    body: Buffer.from(`${DECLARATION}<${opening}>${contentOf(fields)}</${root}>`),
  };
}

export const isoDate = (timeMs: number) => new Date(timeMs).toISOString();

/** XML 1.0 has no way to write some characters, and most clients refuse a whole document that refers to one. */
export const fitsXml = (text: string) => !/[^\t\n\r -\ufffd\u{10000}-\u{10ffff}]/u.test(text);

/** Repeats a request's address in its answer, but leaves out what would make that unreadable. */
export function echoed({ bucket, key }: Address): Fields {
  return fitsXml(bucket + key) ? { Bucket: bucket, Key: key } : {};
}

function contentOf(fields: Fields): string {
  return Object.entries(fields)
    .filter(([name]) => !name.startsWith("@"))
    .flatMap(([name, field]) => [field ?? []].flat().map((value) => element(name, value)))
    .join("");
}

function element(name: string, value: string | number | boolean | Fields): string {
  if (name === "#text") return escaped(String(value));
  if (name === "#mixed" && typeof value === "object") return contentOf(value);
  if (typeof value !== "object") return `<${name}>${escaped(String(value))}</${name}>`;
  const attributes = Object.keys(value)
    .filter((field) => field.startsWith("@"))
    .map((field) => ` ${field.slice(1)}="${escaped(String(value[field]))}"`);
  return `<${name}${attributes.join("")}>${contentOf(value)}</${name}>`;
}

/** Control characters go as references, as on S3: a parser would turn a bare CR into LF. */
function escaped(text: string): string {
  return text.replace(
    /[&<>"\p{Cc}\u2028\ufffe\uffff]/gu,
    (c) => ENTITIES[c] ?? `&#x${c.charCodeAt(0).toString(16)};`,
  );
}
