import { Agent as HttpAgent } from "node:http";
import { Agent as HttpsAgent } from "node:https";
import type { S3ClientConfig } from "@aws-sdk/client-s3";
import type { Sdk } from "./sdk.ts";

/** Keys, or a function that fetches them. */
export type Credentials = NonNullable<S3ClientConfig["credentials"]>;

export interface Access {
  /** @default the SDK's; with an endpoint, the profile's or else us-east-1 */
  readonly region?: string;
  /** @default AWS */
  readonly endpoint?: string;
  /** A profile in the AWS config files. */
  readonly profile?: string;
  /** @default the profile's, or else the SDK's usual chain */
  readonly credentials?: Credentials;
  /** Whether there are no AWS config files, as in Lambda's sandbox. GETs can then do without the SDK. */
  readonly sandboxed?: boolean;
}

export interface Agents {
  readonly httpAgent: HttpAgent;
  readonly httpsAgent: HttpsAgent;
}

export interface Connection {
  readonly agents: Agents;
  /** Loads it on first use. */
  sdk(): Promise<Sdk>;
  /** Closes idle sockets. Calls under way, and later ones, still work. */
  release(): void;
}

/** For each host. The SDK's 50 would queue a race's requests behind its own stragglers. */
const MAX_SOCKETS = 512;

const shared = new Map<string, Connection>();

/** Buckets that are reached alike share a client, and so its credentials and warm sockets. */
export function connect(access: Access): Connection {
  const { region, endpoint, profile, credentials } = access;
  const key = JSON.stringify([region, endpoint, profile]);
  const existing = credentials ? undefined : shared.get(key);
  if (existing) return existing;

  const pool = { keepAlive: true, maxSockets: MAX_SOCKETS };
  const agents = { httpAgent: new HttpAgent(pool), httpsAgent: new HttpsAgent(pool) };
  const dropIdle = () => {
    for (const agent of Object.values(agents)) closeIdle(agent);
  };
  let loading: Promise<Sdk> | undefined;
  const connection = {
    agents,
    sdk() {
      loading ??= import("./sdk.ts").then(({ sdkFor }) => sdkFor(access, agents, dropIdle));
      return loading;
    },
    release() {
      if (shared.get(key) === connection) shared.delete(key);
      dropIdle();
    },
  };
  if (!credentials) shared.set(key, connection);
  return connection;
}

export function closeIdle(agent: HttpAgent): void {
  for (const socket of Object.values(agent.freeSockets).flat()) socket?.destroy();
}
