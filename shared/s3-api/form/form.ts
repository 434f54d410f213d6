/** The multipart/form-data of a browser's upload: some fields, and then the file. What follows it is ignored. */
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { Busboy, type BusboyInstance } from "@fastify/busboy";
import { AnykError, messageOf } from "../../errors.ts";
import { quoted } from "../../http/message.ts";
import { S3Error } from "../errors.ts";

const MAX_FIELDS_BYTES = 20 * 1024;
/** What is read of a form that has no file in sight, and so has not shown a signature. It allows for buffers. */
const MAX_READ_AHEAD_BYTES = 1024 * 1024;

export interface Form {
  /** By their names in lower case. */
  readonly fields: ReadonlyMap<string, string>;
  readonly filename: string;
  /** Throws, in place of ending, unless the whole form arrives. */
  readonly file: AsyncIterable<Uint8Array>;
}

/** Resolves when the file begins. */
export function readForm(contentType: string, body: AsyncIterable<Uint8Array>): Promise<Form> {
  const parser = parserFor(contentType);
  const fields = new Map<string, string>();
  let fieldsBytes = 0;
  let file: Readable | undefined;

  async function* bounded() {
    let readBytes = 0;
    for await (const chunk of body) {
      if (!file && readBytes > MAX_READ_AHEAD_BYTES) throw tooLong();
      readBytes += chunk.length;
      yield chunk;
    }
  }
  const parsed = pipeline(Readable.from(bounded(), { objectMode: false }), parser);
  async function* bytesOf(stream: Readable) {
    try {
      yield* stream;
      await parsed;
    } catch (error) {
      throw explained(error);
    }
  }

  return new Promise((resolve, reject) => {
    parser.on("field", (spelled = "", value) => {
      if (file) return;
      const name = spelled.toLowerCase();
      fieldsBytes += Buffer.byteLength(name + value);
      if (fieldsBytes > MAX_FIELDS_BYTES) return reject(tooLong());
      if (fields.has(name))
        reject(new S3Error("InvalidArgument", `the field ${quoted(name)} is given twice`));
      fields.set(name, value);
    });
    parser.on("file", (_name, stream, filename = "") => {
      stream.on("error", () => {}); // Its reader hears of it, if it has one.
      if (file) return void stream.resume();
      file = stream;
      resolve({ fields, filename, file: bytesOf(stream) });
    });
    parsed.then(
      () => reject(new S3Error("InvalidArgument", "the form has no field named file")),
      (error) => {
        file?.destroy(error);
        reject(explained(error));
      },
    );
  });
}

function parserFor(contentType: string): BusboyInstance {
  if (!/^multipart\/form-data\b/i.test(contentType)) {
    throw new S3Error("PreconditionFailed", "a POST to a bucket must be multipart/form-data");
  }
  try {
    return new Busboy({
      headers: { "content-type": contentType },
      isPartAFile: (name) => name?.toLowerCase() === "file",
    });
  } catch (error) {
    throw explained(error);
  }
}

const tooLong = () =>
  new S3Error(
    "MaxPostPreDataLengthExceededError",
    `the fields before the file hold over ${MAX_FIELDS_BYTES} bytes`,
  );

const explained = (error: unknown) =>
  error instanceof S3Error || error instanceof AnykError
    ? error
    : new S3Error("MalformedPOSTRequest", `the body is not multipart/form-data: ${messageOf(error)}`);
