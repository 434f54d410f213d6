/**
 * The server of one command that was given --config. It listens on a free loopback port, and only that command
 * knows its token. So every command behaves alike with and without `anyk serve`, from the same code.
 */

import { createGuard } from "../../shared/api/guard.ts";
import { AnykError } from "../../shared/errors.ts";
import { LIMITS } from "../../shared/limits.ts";
import { openLocalServices } from "../../shared/repair/jobs/local-services.ts";
import { loadConfig } from "../../shared/store/config.ts";
import { printError, warn } from "../cli/terminal.ts";
import { scopedKeysOf } from "./scoped-keys.ts";
import { startServer } from "./server.ts";

const ADDRESS = { host: "127.0.0.1", port: 0, maxRequests: LIMITS.concurrentRequests };

export async function startPrivateServer(configPath: string, token: string) {
  const services = await openLocalServices(await loadConfig(configPath), warn);
  const guard = createGuard({ ...ADDRESS, token });
  const keys = scopedKeysOf(services.store, process.env.ANYK_TOKEN, warn);
  const listener = await startServer({ ...services, keys }, { ...ADDRESS, guard, onError }).catch(
    async (error) => {
      await services.close();
      throw error;
    },
  );
  return { url: listener.url, close: () => listener.close().finally(services.close) };
}

/** An AnykError reaches the command in the response. Any other's cause would be lost. */
function onError(error: unknown): void {
  if (!(error instanceof AnykError)) printError(error);
}
