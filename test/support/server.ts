/** A real store on directory buckets in a temporary folder, behind a real server on loopback. */

import { mkdtemp, rm } from "node:fs/promises";
import { request as httpRequest } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { linkSecretOf } from "../../scripts/server/link-secret.ts";
import { scopedKeysOf } from "../../scripts/server/scoped-keys.ts";
import { type ServerOptions, startServer } from "../../scripts/server/server.ts";
import { createGuard } from "../../shared/api/guard.ts";
import { AnykClient } from "../../shared/client/client.ts";
import { type Reply, receive } from "../../shared/client/reply.ts";
import { openLocalServices } from "../../shared/repair/jobs/local-services.ts";
import { localConfig } from "../../shared/store/config.ts";
import type { Overrides } from "../../shared/store/open.ts";

export interface TestServerOptions extends Partial<ServerOptions> {
  readonly token?: string;
  readonly buckets?: number;
  /** The store's code, which decides how many buckets vote. */
  readonly code?: string;
  /** Another test server's folder, to share its buckets. */
  readonly folder?: string;
  readonly store?: Overrides;
  /** Whether reads and writes queue repairs, as in `anyk serve`. Otherwise damage stays until a test repairs it. */
  readonly selfHealing?: boolean;
}

export type TestServer = Awaited<ReturnType<typeof startTestServer>>;

export async function startTestServer(options: TestServerOptions = {}) {
  const folder = options.folder ?? (await mkdtemp(join(tmpdir(), "anyk-server-")));
  const config = { ...localConfig(folder, options.buckets), ...(options.code && { code: options.code }) };
  const errors: unknown[] = [];
  const onError = (error: unknown) => errors.push(error);
  const overrides = { ...(options.selfHealing ? {} : { onDamage() {} }), ...options.store };
  const services = await openLocalServices(config, onError, overrides);
  const { store, jobs } = services;
  const linkSecret = linkSecretOf(options.token, store.core.cluster.view.store);
  const decisions: string[] = [];
  const keys = scopedKeysOf(store, options.token, (line) => decisions.push(line));
  const address = { host: "127.0.0.1", port: 0 };
  const guard = createGuard({ ...address, token: options.token });
  const { url, close } = await startServer(
    { store, jobs, keys, linkSecret },
    { ...address, guard, onError, ...options },
  );
  const client = new AnykClient({ url, token: options.token, backoffMs: 1 });
  return {
    url,
    folder,
    config,
    store,
    client,
    /** What the server logged. */
    errors,
    decisions,
    send: (method: string, path: string, sent?: Sent) => send(url, method, path, sent),
    /** Deletes the folders of these buckets, which count from 1. */
    async lose(...numbers: number[]) {
      for (const number of numbers) {
        await rm(join(folder, `bucket-${number}`), { recursive: true, force: true, maxRetries: 5 });
      }
    },
    async close() {
      client.close();
      await close();
      await keys?.close();
      await services.close();
      if (!options.folder) await rm(folder, { recursive: true, force: true, maxRetries: 5 });
    },
  };
}

interface Sent {
  readonly headers?: Record<string, string>;
  readonly body?: string | Uint8Array;
}

/** One request, with the path exactly as given and no retry. */
export async function send(url: string, method: string, path: string, { headers, body }: Sent = {}) {
  const reply = await new Promise<Reply>((resolve, reject) => {
    httpRequest(url, { method, path, headers, agent: false })
      .on("response", (response) => receive(response).then(resolve, reject))
      .on("error", reject)
      .end(typeof body === "string" ? Buffer.from(body) : body);
  });
  const text = () => reply.body.toString();
  return { ...reply, text, json: () => JSON.parse(text()) };
}
