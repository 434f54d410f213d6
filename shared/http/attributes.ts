/** Reads an object's content headers and metadata from a request. */
import { AnykError } from "../errors.ts";
import type { Attributes } from "../store/types.ts";
import { CONTENT_HEADERS } from "../store/validation.ts";
import { decodeHeaderText } from "./header-text.ts";
import { type Headers, META_PREFIX } from "./message.ts";

export function attributesOf(headers: Headers, metaPrefix = META_PREFIX): Attributes {
  const entries = Object.entries(headers);
  const kept = entries.filter(([name]) => CONTENT_HEADERS.includes(name));
  const metadata = entries.filter(([name]) => name.startsWith(metaPrefix));
  return {
    headers: Object.fromEntries(kept.map(([name, value]) => [name, textOf(name, value)])),
    metadata: Object.fromEntries(
      metadata.map(([name, value]) => [name.slice(metaPrefix.length), textOf(name, value)]),
    ),
  };
}

function textOf(name: string, value: string): string {
  if (value.includes("\ufffd")) throw new AnykError("invalid-metadata", `the value of ${name} is not UTF-8`);
  return decodeHeaderText(value);
}
