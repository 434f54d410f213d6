import { type Headers, quoted } from "../../http/message.ts";
import { degradedHeader, quotedEtag } from "../../http/object-headers.ts";
import { wholeNumber } from "../../http/target.ts";
import type {
  Checksum,
  Checksumming,
  Extras,
  ObjectInfo,
  PartChoice,
  PartInfo,
  UploadInfo,
} from "../../store/types.ts";
import { CONDITIONS, conditionsIn } from "../conditions.ts";
import { encryptionOfWrites } from "../encryption.ts";
import { S3Error } from "../errors.ts";
import { withHeartbeat } from "../heartbeat.ts";
import type { Operation } from "../operation.ts";
import {
  ALGORITHMS,
  asFields,
  checksumAmong,
  checksumIn,
  elementOf,
  headerOf,
  typeIn,
  typeOf,
} from "../payload/checksums.ts";
import { isCrc, joinedChecksum } from "../payload/joined-checksum.ts";
import { encoded } from "../target.ts";
import { versionHeaders } from "../versions.ts";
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
  headers: [...CONDITIONS, "x-amz-mp-object-size"],
  takesBody: true,
  checksumsObject: true,
  async handle(context) {
    const { store, buckets, headers, payload } = context;
    const { id, ...upload } = uploadIn(context);
    const conditions = conditionsIn(headers, upload.key);
    const choices = choicesIn(await payload.document());
    await buckets.require(context);
    const verify = async (parts: readonly PartInfo[], { checksumming }: UploadInfo): Promise<Extras> => {
      checkParts(choices, parts, checksumming);
      checkSize(headers, parts);
      const checksum = await checksumOfWhole(headers, parts, checksumming);
      return {
        checksum,
        parts: parts.map((part) => ({ size: part.size, base64: checksum && part.checksum?.base64 })),
      };
    };
    const result = (info: ObjectInfo) =>
      xml(
        "CompleteMultipartUploadResult",
        {
          Location: `${context.root}/${encoded(context.key)}`,
          ...echoed(context),
          ETag: quotedEtag(info),
          ...asFields(info.checksum),
          ChecksumType: typeOf(info.checksum),
        },
        { ...degradedHeader(info), ...versionHeaders(info) },
      );
    const completed = store.uploads.complete(id, { ...upload, ...conditions, parts: choices, verify });
    return withHeartbeat(context, completed.then(result), encryptionOfWrites(store));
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

function checkParts(
  choices: readonly Choice[],
  parts: readonly PartInfo[],
  checksumming?: Checksumming,
): void {
  for (const [i, { part, size, checksum }] of parts.entries()) {
    const claimed = choices[i]?.checksum;
    if (!claimed && checksumming?.type === "COMPOSITE") {
      throw new S3Error(
        "InvalidRequest",
        `part ${part} must be listed with its ${elementOf(checksumming.algorithm)}`,
      );
    }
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

function checkSize(headers: Headers, parts: readonly PartInfo[]): void {
  const size = String(parts.reduce((sum, part) => sum + part.size, 0));
  const claimed = headers["x-amz-mp-object-size"] || size;
  if (claimed !== size)
    throw new S3Error("InvalidRequest", `the parts hold ${size} bytes, not ${quoted(claimed)}`);
}

/** As the upload was created, or else as this request claims, or else the CRC that all the parts happen to have. */
async function checksumOfWhole(
  headers: Headers,
  parts: readonly PartInfo[],
  created: Checksumming | undefined,
): Promise<Checksum | undefined> {
  const [claimed, claimedType] = [checksumIn(headers), typeIn(headers)];
  const algorithm = created?.algorithm ?? claimed?.algorithm ?? sharedCrc(parts);
  if (algorithm === undefined) return undefined;
  if (claimed && claimed.algorithm !== algorithm) {
    throw new S3Error("InvalidRequest", `the upload was created for ${headerOf(algorithm)}`);
  }
  if (created && claimedType && claimedType !== created.type) {
    throw new S3Error("BadDigest", `the upload was created for a ${created.type} checksum`);
  }
  const named = created?.type ?? claimedType;
  const possible = isCrc(algorithm) ? (["FULL_OBJECT", "COMPOSITE"] as const) : (["COMPOSITE"] as const);
  for (const type of named ? [named] : possible) {
    const checksum = await joinedChecksum({ algorithm, type }, parts);
    // A client may leave out a composite's count.
    if (!claimed || [claimed.base64, `${claimed.base64}-${parts.length}`].includes(checksum.base64))
      return checksum;
  }
  throw new S3Error(
    "BadDigest",
    `the parts do not have the ${headerOf(algorithm)} ${quoted(claimed?.base64 ?? "")}`,
  );
}

function sharedCrc(parts: readonly PartInfo[]): string | undefined {
  const [algorithm, ...others] = new Set(parts.map(({ checksum }) => checksum?.algorithm));
  return algorithm && others.length === 0 && isCrc(algorithm) ? algorithm : undefined;
}
