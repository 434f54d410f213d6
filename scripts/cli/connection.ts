/** How a command reaches the store: through a server, or with --config through one of its own. */
import { randomBytes } from "node:crypto";
import type { Command } from "commander";
import { AnykClient } from "../../shared/client/client.ts";
import { AnykError } from "../../shared/errors.ts";

export interface Connection {
  readonly client: AnykClient;
  close(): Promise<void>;
}

export async function connect(command: Command): Promise<Connection> {
  const { url, region, config } = command.optsWithGlobals<{
    url: string;
    region?: string;
    config?: string;
  }>();
  if (config === undefined) {
    return { client: new AnykClient({ url, region, token: process.env.ANYK_TOKEN }), close: async () => {} };
  }
  if (command.getOptionValueSourceWithGlobals("url") === "cli") {
    throw new AnykError("invalid-request", "give either --url for a server, or --config for its buckets");
  }
  const token = randomBytes(32).toString("hex");
  const { startPrivateServer } = await import("../server/private-server.ts");
  const server = await startPrivateServer(config, token);
  return { client: new AnykClient({ url: server.url, token }), close: server.close };
}

/** The value of --config, for a command that works on the buckets themselves. */
export function requiredConfig(command: Command): string {
  const { config } = command.optsWithGlobals<{ config?: string }>();
  if (config !== undefined) return config;
  throw new AnykError("invalid-request", `anyk ${command.name()} needs --config FILE`);
}
