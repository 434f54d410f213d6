import { type Headers, quoted } from "../../http/message.ts";
import { httpDate, select } from "../../http/selection.ts";
import { wholeNumber } from "../../http/target.ts";
import type { ObjectInfo } from "../../store/types.ts";
import { S3Error } from "../errors.ts";
import { itemsOf } from "../headers.ts";
import { limitIn } from "../listing.ts";
import type { Operation } from "../operation.ts";
import { asFields, typeOf } from "../payload/checksums.ts";
import { VERSION_ID, versionHeaders } from "../versions.ts";
import { type Fields, xml } from "../xml-response.ts";
import { head } from "./read.ts";

const ASKED = "x-amz-object-attributes";
const ATTRIBUTES = ["ETag", "Checksum", "ObjectParts", "StorageClass", "ObjectSize"];

export const getObjectAttributes: Operation = {
  name: "GetObjectAttributes",
  route: "GET /bucket/key",
  subresource: "attributes",
  query: [VERSION_ID],
  async handle(context) {
    const { range: _, ...headers } = context.headers;
    const asked = itemsOf(headers[ASKED]);
    if (asked.length === 0) throw new S3Error("InvalidRequest", `the header ${ASKED} is missing`);
    const stray = asked.find((name) => !ATTRIBUTES.includes(name));
    if (stray)
      throw new S3Error("InvalidArgument", `${quoted(stray)} is not one of ${ATTRIBUTES.join(", ")}`);

    const info = await head(context);
    const modified = { "last-modified": httpDate(info.modifiedMs), ...versionHeaders(info) };
    const selection = select({ method: "GET", headers }, info);
    if (selection.status === 412) throw new S3Error("PreconditionFailed", selection.reason);
    if (selection.status === 304) return { status: 304, headers: modified };
    const all = Object.entries(attributesOf(info, headers));
    const fields = Object.fromEntries(all.filter(([name]) => asked.includes(name)));
    return xml("GetObjectAttributesResponse", fields, modified);
  },
};

/** Here alone, S3 gives an ETag without its quotes, and a composite checksum without its count. */
function attributesOf(info: ObjectInfo, headers: Headers): Fields {
  const { etag, size, checksum } = info;
  return {
    ETag: etag,
    Checksum: checksum && {
      ...asFields({ ...checksum, base64: checksum.base64.replace(/-\d+$/, "") }),
      ChecksumType: typeOf(checksum),
    },
    ObjectParts: pageOfParts(info, headers),
    StorageClass: "STANDARD",
    ObjectSize: size,
  };
}

function pageOfParts({ parts, checksum }: ObjectInfo, headers: Headers): Fields | undefined {
  if (!parts) return undefined;
  const limit = limitIn(headers, "x-amz-max-parts");
  const after = wholeNumber(headers["x-amz-part-number-marker"] || "0", "x-amz-part-number-marker");
  const page = parts.slice(after, after + limit);
  return {
    PartsCount: parts.length,
    PartNumberMarker: after,
    NextPartNumberMarker: after + page.length,
    MaxParts: limit,
    IsTruncated: limit > 0 && after + limit < parts.length,
    Part: page.map(({ size, base64 }, i) => ({
      PartNumber: after + i + 1,
      Size: size,
      ...(checksum && base64 && asFields({ ...checksum, base64 })),
    })),
  };
}
