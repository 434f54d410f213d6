/** Holds a request's body to the digests in its headers. */
import { createHash } from "node:crypto";
import { AnykError } from "../errors.ts";
import type { PutOptions } from "../store/types.ts";
import { type ApiRequest, type Headers, quoted } from "./message.ts";

export function md5Check(headers: Headers): PutOptions["verify"] {
  const claimed = headers["content-md5"];
  if (claimed === undefined) return undefined;
  if (!/^[A-Za-z0-9+/]{22}==$/.test(claimed)) {
    throw new AnykError("invalid-request", `Content-MD5 must be 16 bytes in base64, not ${quoted(claimed)}`);
  }
  return (md5Hex) => {
    const actual = Buffer.from(md5Hex, "hex").toString("base64");
    if (actual !== claimed) {
      throw new AnykError("checksum-mismatch", `Content-MD5 is ${claimed}, but the body's MD5 is ${actual}`);
    }
  };
}

/** The body, which throws in place of ending unless it has the Content-Digest that came with it. */
export function digestChecked({ headers, body }: ApiRequest): ApiRequest["body"] {
  const header = headers["content-digest"];
  if (header === undefined) return body;
  const [, bits, claimed = ""] = /\bsha-(256|512)=:([A-Za-z0-9+/]+=*):/.exec(header) ?? [];
  if (!bits) {
    const forms = "sha-256=:BASE64: or sha-512=:BASE64:";
    throw new AnykError("invalid-request", `Content-Digest must have ${forms}, not ${quoted(header)}`);
  }
  return (async function* () {
    const hash = createHash(`sha${bits}`);
    for await (const chunk of body) {
      hash.update(chunk);
      yield chunk;
    }
    const actual = hash.digest();
    if (actual.equals(Buffer.from(claimed, "base64"))) return;
    const message = `the body's SHA-${bits} is ${actual.toString("base64")}, and not its Content-Digest`;
    throw new AnykError("checksum-mismatch", message);
  })();
}
