/** From a request's signature to what it may do. */
import { AnykError, messageOf } from "../../errors.ts";
import { FULL_PERMIT, type Permit } from "../../store/scope.ts";
import { S3Error } from "../errors.ts";
import type { Need, Services } from "../operation.ts";
import { storeKey, type Target } from "../target.ts";
import type { Credentials } from "./keys.ts";

/** `check` throws unless the signature is good. `request` names the request in the log. */
export async function authenticate<Signed>(
  { credentials, keys }: Services,
  request: string,
  check: (credentials: Credentials) => Signed,
): Promise<{ signed: Signed; permit: Permit }> {
  if (!keys) return { signed: check(credentials), permit: FULL_PERMIT };
  const secretOf = await keys.secrets();
  let keyId: string | undefined;
  let signed: Signed;
  function scopedSecretOf(id: string): string {
    keyId = id;
    return secretOf(id);
  }
  try {
    signed = check({ ...credentials, scopedSecretOf });
  } catch (error) {
    if (keyId) keys.log({ keyId, request, refusal: `did not sign this: ${messageOf(error)}` });
    throw error;
  }
  return { signed, permit: keyId ? await keys.permit(keyId, request).catch(asInvalidKey) : FULL_PERMIT };
}

function asInvalidKey(error: unknown): never {
  const hasEnded = error instanceof AnykError && error.code === "unauthorized";
  throw hasEnded ? new S3Error("InvalidAccessKeyId", error.message) : error;
}

export function requireNeed(permit: Permit, { access, on }: Need, { bucket, key, query }: Target): void {
  const whole = bucket && storeKey({ bucket, key: "" });
  const names = {
    target: whole + key,
    prefix: whole + (query.prefix ?? ""),
    "some-of-bucket": permit.prefix.startsWith(whole) ? permit.prefix : whole,
  };
  permit.require(access, names[on]);
}
