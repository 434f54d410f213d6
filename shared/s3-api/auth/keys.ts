import { timingSafeEqual } from "node:crypto";
import { quoted } from "../../http/message.ts";
import { S3Error } from "../errors.ts";

export interface Credentials {
  readonly accessKey: string;
  readonly secretKey: string;
}

/** Every kind of signature gets its secret here. */
export function secretOf(credentials: Credentials, accessKey: string): string {
  if (accessKey === credentials.accessKey) return credentials.secretKey;
  throw new S3Error("InvalidAccessKeyId", `${quoted(accessKey)} is not this server's ANYK_ACCESS_KEY`);
}

/** Takes as long wherever the two differ. */
export function isSameSignature(offered: string, expected: string): boolean {
  const [a, b] = [Buffer.from(offered), Buffer.from(expected)];
  return a.length === b.length && timingSafeEqual(a, b);
}

export const mismatch = (what: string) =>
  new S3Error(
    "SignatureDoesNotMatch",
    `${what} was altered, or not signed with this server's ANYK_SECRET_KEY`,
  );
