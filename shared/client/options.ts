interface AwsCredentials {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}

export interface ClientOptions {
  /** Such as `http://127.0.0.1:8080`. Several servers of one store go in a list, or between commas. */
  readonly url: string | readonly string[];
  /** The server's ANYK_TOKEN, or a scoped key's token. API Gateway takes the second in place of a signature. */
  readonly token?: string;
  /** Signs each request for API Gateway in this region. @default the one in an `execute-api` URL, or none */
  readonly region?: string;
  /** To sign with. @default those of the AWS SDK's usual chain */
  readonly credentials?: AwsCredentials | (() => Promise<AwsCredentials>);
  /** For each request, at each server. @default 5 */
  readonly attempts?: number;
  /** The longest pause before the second attempt. It doubles with each one. @default 200 */
  readonly backoffMs?: number;
  /** An attempt fails when no byte has moved for this long. @default 120000 */
  readonly idleMs?: number;
  /** With several servers: how long a request waits before they are probed, and how long a probe may take. @default 3000 */
  readonly probeMs?: number;
}
