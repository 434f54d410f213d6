/** Signs requests for API Gateway. It is loaded only for such a URL, and with it the SDK's credential chain. */
import { defaultProvider } from "@aws-sdk/credential-provider-node";
import { Sha256 } from "@smithy/core/checksum";
import { SignatureV4 } from "@smithy/signature-v4";
import { AnykError, messageOf } from "../errors.ts";
import type { ClientOptions } from "./options.ts";

/** A request as it will be sent. `path` includes the URL's own, and `query` is not yet encoded. */
export interface Outgoing {
  readonly method: string;
  readonly path: string;
  readonly query: Readonly<Record<string, string>>;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: Uint8Array | undefined;
}

/** Gives a request's headers, with the signature among them. */
export type Signer = (request: Outgoing, region: string) => Promise<Outgoing["headers"]>;

export function createSigner(given: ClientOptions["credentials"]): Signer {
  const provide = typeof given === "object" ? async () => given : (given ?? defaultProvider());
  const credentials = () =>
    provide().catch((cause: unknown) => {
      throw new AnykError("unauthorized", `this URL needs AWS credentials: ${messageOf(cause)}`, { cause });
    });
  // The gateway signs the path as it was sent, escaped once more. A key's `..` and `//` are escaped already.
  const settings = { service: "execute-api", credentials, sha256: Sha256, applyChecksum: false };
  return async (request, region) => {
    const whole = { ...request, protocol: "https:", hostname: request.headers.host ?? "" };
    return (await new SignatureV4({ ...settings, region }).sign(whole)).headers;
  };
}
