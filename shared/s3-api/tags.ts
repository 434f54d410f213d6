/** Tags, as S3 spells them in a header and in XML. */

import { messageOf } from "../errors.ts";
import { type Headers, quoted } from "../http/message.ts";
import { pairsOf } from "../http/target.ts";
import type { Extras } from "../store/types.ts";
import { checkTags } from "../store/validation.ts";
import { compareUtf8 } from "../utf8-order.ts";
import { S3Error } from "./errors.ts";
import { type Element, malformed, parseDocument } from "./xml-request.ts";
import { type Document, xml } from "./xml-response.ts";

export type Tags = NonNullable<Extras["tags"]>;

export const TAGGING = "x-amz-tagging";
export const MAX_OBJECT_TAGS = 10;

export function tagsInHeader({ [TAGGING]: text = "" }: Headers): Tags {
  const decoded = (raw: string) => {
    try {
      return decodeURIComponent(raw);
    } catch {
      throw new S3Error("InvalidArgument", `${TAGGING} must be a URL's query, not ${quoted(text)}`);
    }
  };
  const pairs = [...pairsOf(text)].map(([name, value]) => [decoded(name), decoded(value)] as const);
  return checked(pairs, MAX_OBJECT_TAGS);
}

export function tagsInDocument(body: Uint8Array, limit: number): Tags {
  const set = parseDocument(body, "Tagging", ["TagSet"]).optional("TagSet", ["Tag"]);
  if (!set) throw malformed("<Tagging> has no <TagSet>");
  return tagsUnder(set, limit);
}

export function tagsUnder(parent: Element, limit: number): Tags {
  const pairs = parent.all("Tag", ["Key", "Value"]).map((tag) => {
    const [name, value] = [tag.optionalText("Key"), tag.optionalText("Value")];
    if (name === undefined || value === undefined) throw malformed("a <Tag> takes a <Key> and a <Value>");
    return [name, value] as const;
  });
  return checked(pairs, limit);
}

export function taggingDocument(tags: Tags = {}): Document {
  const sorted = Object.entries(tags).sort(([a], [b]) => compareUtf8(a, b));
  return xml("Tagging", { TagSet: { Tag: sorted.map(([Key, Value]) => ({ Key, Value })) } });
}

function checked(pairs: readonly (readonly [string, string])[], limit: number): Tags {
  const invalid = (message: string) => new S3Error("InvalidTag", message);
  if (pairs.length > limit) throw invalid(`there are ${pairs.length} tags, and the limit is ${limit}`);
  const tags = Object.fromEntries(pairs);
  if (Object.keys(tags).length < pairs.length) throw invalid("two tags have the same key");
  if (pairs.some(([name]) => /^aws:/i.test(name))) throw invalid("keys that start with aws: are reserved");
  try {
    checkTags(tags);
  } catch (error) {
    throw invalid(messageOf(error));
  }
  return tags;
}
