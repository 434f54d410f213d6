import { isKeyId } from "../../access/token.ts";
import { quoted } from "../../http/message.ts";
import { S3Error } from "../errors.ts";

export interface Credentials {
  readonly accessKey: string;
  readonly secretKey: string;
  scopedSecretOf?(id: string): string;
}

/** Every kind of signature gets its secret here. */
export function secretOf(credentials: Credentials, accessKey: string): string {
  if (accessKey === credentials.accessKey) return credentials.secretKey;
  if (isKeyId(accessKey) && credentials.scopedSecretOf) return credentials.scopedSecretOf(accessKey);
  throw new S3Error(
    "InvalidAccessKeyId",
    `${quoted(accessKey)} is not this server's ANYK_ACCESS_KEY, nor a key made with its ANYK_TOKEN`,
  );
}

export const mismatch = (what: string) =>
  new S3Error("SignatureDoesNotMatch", `${what} was altered, or not signed with its key's secret`);
