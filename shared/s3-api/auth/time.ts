import { S3Error } from "../errors.ts";
import { isoDate } from "../xml-response.ts";

const MAX_SKEW_MS = 15 * 60_000;

const clock = (nowMs: number) => `the server's time is ${isoDate(nowMs)}`;

export function checkSkew(signedMs: number, nowMs: number): void {
  if (Math.abs(nowMs - signedMs) <= MAX_SKEW_MS) return;
  const message = `the request was signed at ${isoDate(signedMs)}, and ${clock(nowMs)}`;
  throw new S3Error("RequestTimeTooSkewed", message);
}

/** For a link or a form, which is signed ahead of its use. */
export function checkValidity(
  { signedMs = 0, expiresMs }: { readonly signedMs?: number; readonly expiresMs: number },
  nowMs: number,
): void {
  const denied = (reason: string) => new S3Error("AccessDenied", `${reason}, and ${clock(nowMs)}`);
  if (nowMs > expiresMs) throw denied(`Request has expired: it was good until ${isoDate(expiresMs)}`);
  if (signedMs - nowMs > MAX_SKEW_MS)
    throw denied(`Request is not valid yet: it is dated ${isoDate(signedMs)}`);
}
