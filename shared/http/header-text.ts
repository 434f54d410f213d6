/**
 * Any text in a header. What cannot travel as it is goes as one RFC 2047 encoded word, as with S3.
 * Client and server share this file, so that they agree.
 */
import { isUtf8 } from "node:buffer";

const ENCODED_WORD = /^=\?utf-8\?b\?([a-z0-9+/]*={0,2})\?=$/i;

/** Printable ASCII, which passes any gateway and signs alike everywhere. */
export function asciiHeaderValue(text: string): string {
  return /[^ -~]| {2}/.test(text) || wouldChange(text) ? encodedWord(text) : text;
}

/** UTF-8, one byte a character as node:http wants it, so that curl shows the text itself. */
export function utf8HeaderValue(text: string): string {
  if (wouldChange(text)) return encodedWord(text);
  return /[^ -~]/.test(text) ? Buffer.from(text).toString("latin1") : text;
}

/** node:http's headers, read as UTF-8. Bytes that are not become U+FFFD. */
export function headersAsText(raw: NodeJS.Dict<string | string[]>): Record<string, string> {
  const headers: Record<string, string> = {};
  for (const [name, value] of Object.entries(raw)) {
    const bytes = String(value);
    headers[name] = /[^ -~]/.test(bytes) ? Buffer.from(bytes, "latin1").toString() : bytes;
  }
  return headers;
}

/** What only looks like an encoded word stays as it is. */
export function decodeHeaderText(value: string): string {
  const base64 = ENCODED_WORD.exec(value)?.[1];
  if (base64 === undefined) return value;
  const bytes = Buffer.from(base64, "base64");
  return isUtf8(bytes) ? bytes.toString() : value;
}

const wouldChange = (text: string) =>
  /^[ \t]|[ \t]$|[^\P{Cc}\t]|\ufffd/u.test(text) || ENCODED_WORD.test(text);
const encodedWord = (text: string) => `=?UTF-8?B?${Buffer.from(text).toString("base64")}?=`;
