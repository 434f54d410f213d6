/** An upload from a browser's form. Its fields stand for the headers of a PutObject. */
import type { ApiResponse, Headers } from "../../http/message.ts";
import { quotedEtag } from "../../http/object-headers.ts";
import type { ObjectInfo } from "../../store/types.ts";
import { attributesIn } from "../attributes.ts";
import { UNSIGNED_PAYLOAD } from "../auth/claim.ts";
import { checkEncryption } from "../encryption.ts";
import { S3Error } from "../errors.ts";
import { readForm } from "../form/form.ts";
import { checkPolicy, type SizeRange } from "../form/policy.ts";
import type { Context, Operation } from "../operation.ts";
import { asHeaders, typeHeader } from "../payload/checksums.ts";
import { Payload } from "../payload/payload.ts";
import { MAX_OBJECT_TAGS, tagsInDocument } from "../tags.ts";
import { encoded, storeKey } from "../target.ts";
import { refuseHeaders } from "../unsupported.ts";
import { echoed, xml } from "../xml-response.ts";
import { stored } from "./write.ts";

const SIGNING_FIELD = /^x-amz-(algorithm|credential|signature)$/;

export const postObject: Operation = {
  name: "PostObject",
  route: "POST /bucket",
  takesBody: true,
  unsigned: true,
  async handle(context) {
    const { buckets, runtime, bucket, signal } = context;
    const form = await readForm(context.headers["content-type"] ?? "", context.payload.bytes());
    const key = form.fields.get("key")?.replaceAll(/\$\{filename\}/g, () => form.filename);
    if (!key) throw new S3Error("InvalidArgument", "the form needs a field named key, before its file");
    // Two names in another encoding could decode to one key.
    if (key.includes("\ufffd"))
      throw new S3Error("InvalidArgument", "the key is not UTF-8; give the form accept-charset=utf-8");
    // The policy is held to the bucket and the key that are written, whatever the form says.
    const fields = new Map([...form.fields, ["bucket", bucket], ["key", key]]);
    const { signed: sizes, store } = await context.admit((credentials) =>
      checkPolicy(fields, credentials, runtime.nowMs()),
    );

    const headers = headersOf(fields);
    refuseHeaders(postObject, headers);
    checkEncryption(store, headers);
    const tagging = fields.get("tagging");
    const file = new Payload(within(sizes, form.file), headers, { payloadHash: UNSIGNED_PAYLOAD });
    const options = {
      ...attributesIn(headers),
      tags: tagging ? tagsInDocument(Buffer.from(tagging), MAX_OBJECT_TAGS) : {},
      verify: file.checkMd5,
      checksum: () => file.checksum,
      signal,
    };
    await buckets.keep(context);
    return answer(
      { ...context, key },
      headers,
      await store.put(storeKey({ bucket, key }), file.bytes(), options),
    );
  },
};

function headersOf(fields: ReadonlyMap<string, string>): Headers {
  const kept = [...fields].filter(([name]) => !SIGNING_FIELD.test(name));
  return Object.fromEntries(kept.map(([name, value]) => [name === "acl" ? "x-amz-acl" : name, value]));
}

async function* within({ minBytes, maxBytes }: SizeRange, file: AsyncIterable<Uint8Array>) {
  let size = 0;
  for await (const chunk of file) {
    size += chunk.length;
    if (size > maxBytes) throw new S3Error("EntityTooLarge", `the policy allows at most ${maxBytes} bytes`);
    yield chunk;
  }
  if (size < minBytes) throw new S3Error("EntityTooSmall", `the policy asks for at least ${minBytes} bytes`);
}

/** As on S3, a redirect or a status that makes no sense is ignored. */
function answer(context: Context, fields: Headers, info: ObjectInfo): ApiResponse {
  const { bucket, key, root } = context;
  const { success_action_status: status, success_action_redirect: redirect = fields.redirect ?? "" } = fields;
  const location = `${root}/${encoded(key)}`;
  const { headers } = stored(context, info, {
    location,
    ...asHeaders(info.checksum),
    ...typeHeader(info.checksum),
  });
  if (/^https?:/i.test(redirect) && URL.canParse(redirect)) {
    const url = new URL(redirect);
    const added = new URLSearchParams({ bucket, key, etag: quotedEtag(info) });
    url.search = url.search ? `${url.search}&${added}` : String(added);
    return { status: 303, headers: { ...headers, location: url.href } };
  }
  if (status === "200") return { status: 200, headers };
  const { "content-length": _, ...unsized } = headers;
  if (status !== "201") return { status: 204, headers: unsized };
  const result = { Location: location, ...echoed(context), ETag: quotedEtag(info) };
  return { ...xml("PostResponse", result, unsized), status: 201 };
}
