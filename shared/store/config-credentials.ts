/** A bucket's keys, from the environment variables that its config names. */
import type { Credentials } from "../buckets/s3/client.ts";
import { AnykError } from "../errors.ts";
import type { BucketConfig } from "./config.ts";

export function credentialsFromEnv({ name, credentialsEnv }: BucketConfig): Credentials | undefined {
  if (!credentialsEnv) return undefined;
  const read = (field: string, variable: string) => {
    const value = process.env[variable]?.trim();
    if (value) return value;
    // Anything but capitals may be the secret itself, written where its variable's name belongs.
    const what = /^[A-Z][A-Z0-9]*_[A-Z0-9_]*$/.test(variable) ? `${variable}, which` : "a variable that";
    const message = `${name}: credentialsEnv.${field} names ${what} is not set in the environment`;
    throw new AnykError("invalid-config", message);
  };
  const { accessKeyId, secretAccessKey, sessionToken } = credentialsEnv;
  return {
    accessKeyId: read("accessKeyId", accessKeyId),
    secretAccessKey: read("secretAccessKey", secretAccessKey),
    sessionToken: sessionToken && read("sessionToken", sessionToken),
  };
}
