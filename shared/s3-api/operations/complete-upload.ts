import { type Headers, quoted } from "../../http/message.ts";
import { degradedHeader, quotedEtag } from "../../http/object-headers.ts";
import { wholeNumber } from "../../http/target.ts";
import type { Checksum, ObjectInfo, PartChoice, PartInfo } from "../../store/types.ts";
import { requireBucket } from "../bucket.ts";
import { S3Error } from "../errors.ts";
import { withHeartbeat } from "../heartbeat.ts";
import type { Operation } from "../operation.ts";
import { ALGORITHMS, checksumAmong, checksumIn, elementOf } from "../payload/checksums.ts";
import { checkJoined } from "../payload/joined-checksum.ts";
import { PAYLOAD_HEADERS } from "../payload/payload.ts";
import { encoded } from "../target.ts";
import { malformed, parseDocument } from "../xml-request.ts";
import { echoed, xml } from "../xml-response.ts";
import { uploadIn } from "./uploads.ts";

const MIN_PART_BYTES = 5 * 1024 * 1024;
const PART_FIELDS = ["PartNumber", "ETag", ...ALGORITHMS.map(elementOf)];

interface Choice extends PartChoice {
  readonly checksum: Checksum | undefined;
}

export const completeMultipartUpload: Operation = {
  name: "CompleteMultipartUpload",
  route: "POST /bucket/key",
  subresource: "uploadId",
  headers: [...PAYLOAD_HEADERS, "x-amz-checksum-type", "x-amz-mp-object-size"],
  takesBody: true,
  checksumsObject: true,
  async handle(context) {
    const { store, headers, payload } = context;
    const { id, ...upload } = uploadIn(context);
    const choices = choicesIn(await payload.document());
    await requireBucket(context);
    const verify = (parts: readonly PartInfo[]) => {
      checkParts(choices, parts);
      return checkWhole(headers, parts);
    };
    const result = (info: ObjectInfo) =>
      xml(
        "CompleteMultipartUploadResult",
        {
          Location: `/${encoded(info.key)}`,
          ...echoed(context),
          ETag: quotedEtag(info),
        },
        degradedHeader(info),
      );
    return withHeartbeat(
      context,
      store.uploads.complete(id, { ...upload, parts: choices, verify }).then(result),
    );
  },
};

function choicesIn(body: Uint8Array): Choice[] {
  const choices = parseDocument(body, "CompleteMultipartUpload", ["Part"])
    .all("Part", PART_FIELDS)
    .map((element) => ({
      part: wholeNumber(element.text("PartNumber").trim(), "a PartNumber"),
      etag: element.text("ETag").trim().replaceAll('"', ""),
      checksum: checksumAmong((algorithm) => element.optionalText(elementOf(algorithm)) || undefined),
    }));
  if (choices.length === 0) throw malformed("<CompleteMultipartUpload> has no <Part>");
  const stray = choices.find(({ part }, i) => part <= (choices[i - 1]?.part ?? -1));
  if (stray)
    throw new S3Error("InvalidPartOrder", `part ${stray.part} is out of order; list parts from low to high`);
  return choices;
}

function checkParts(choices: readonly Choice[], parts: readonly PartInfo[]): void {
  for (const [i, { part, size, checksum }] of parts.entries()) {
    const claimed = choices[i]?.checksum;
    if (claimed && (claimed.algorithm !== checksum?.algorithm || claimed.base64 !== checksum.base64)) {
      throw new S3Error(
        "InvalidPart",
        `part ${part} was not uploaded with that ${elementOf(claimed.algorithm)}`,
      );
    }
    if (size < MIN_PART_BYTES && i < parts.length - 1) {
      throw new S3Error("EntityTooSmall", `part ${part} has ${size} bytes, and all but the last need 5 MiB`);
    }
  }
}

async function checkWhole(headers: Headers, parts: readonly PartInfo[]): Promise<void> {
  const size = String(parts.reduce((sum, part) => sum + part.size, 0));
  const { "x-amz-mp-object-size": claimedSize = size, "x-amz-checksum-type": type } = headers;
  if (claimedSize !== size) {
    throw new S3Error("InvalidRequest", `the parts hold ${size} bytes, not ${quoted(claimedSize)}`);
  }
  const checksum = checksumIn(headers);
  if (checksum) await checkJoined(checksum, type, parts);
}
