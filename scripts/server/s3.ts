/** The S3 endpoint of `anyk serve`, on a port of its own. */
import { AnykError } from "../../shared/errors.ts";
import type { S3ApiOptions } from "../../shared/s3-api/api.ts";
import type { Credentials } from "../../shared/s3-api/auth/keys.ts";
import { type HostOptions, type Listener, listen } from "./host.ts";

export function s3Credentials(env: NodeJS.ProcessEnv): Credentials {
  const { ANYK_ACCESS_KEY: accessKey, ANYK_SECRET_KEY: secretKey } = env;
  if (!accessKey || !secretKey) {
    const message =
      "--s3-port needs ANYK_ACCESS_KEY and ANYK_SECRET_KEY: the keys that S3 clients will sign with";
    throw new AnykError("invalid-config", message);
  }
  if (!/^[\w.@+-]+$/.test(accessKey)) {
    throw new AnykError("invalid-config", "ANYK_ACCESS_KEY may hold only letters, digits and _ . @ + -");
  }
  return { accessKey, secretKey };
}

export async function startS3Server(options: S3ApiOptions & HostOptions): Promise<Listener> {
  const { createS3Api } = await import("../../shared/s3-api/api.ts");
  return listen(createS3Api({ ...options, isSecure: options.certificate !== undefined }), options);
}
