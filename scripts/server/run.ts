/** The life of an `anyk serve` process. */

import { once } from "node:events";
import { createGuard } from "../../shared/api/guard.ts";
import { messageOf } from "../../shared/errors.ts";
import type { ApiRequest } from "../../shared/http/message.ts";
import { openLocalServices } from "../../shared/repair/jobs/local-services.ts";
import { loadConfig } from "../../shared/store/config.ts";
import { interruption } from "../cli/exit.ts";
import { print, warn } from "../cli/terminal.ts";
import type { Listener } from "./host.ts";
import { linkSecretOf } from "./link-secret.ts";
import { localStoreConfig } from "./local-store.ts";
import { openProfileFile } from "./profile-file.ts";
import { s3Credentials, startS3Server } from "./s3.ts";
import { scopedKeysOf } from "./scoped-keys.ts";
import { startServer } from "./server.ts";
import { loadCertificate, reloadOnHangUp, type TlsFiles } from "./tls.ts";

export interface ServeOptions extends TlsFiles {
  readonly config?: string;
  readonly buckets?: number;
  readonly host: string;
  readonly port: number;
  readonly s3Port?: number;
  readonly s3Domain?: string;
  readonly maxRequests: number;
  readonly json?: boolean;
}

/** Resolves once a signal has come, and the requests in flight have finished. */
export async function run(options: ServeOptions): Promise<void> {
  const guard = createGuard({ host: options.host, token: process.env.ANYK_TOKEN });
  const { s3Port } = options;
  const s3 =
    s3Port === undefined
      ? undefined
      : { port: s3Port, domain: options.s3Domain, credentials: s3Credentials(process.env) };
  const certificate = await loadCertificate(options);
  const config = await (options.config ? loadConfig(options.config) : localStoreConfig(options.buckets));
  const { read } = config;
  const file = read?.profileFile ? await openProfileFile(read.profileFile) : undefined;
  const profile = file?.saved ?? read?.profile;
  const services = await openLocalServices({ ...config, read: { ...read, profile } }, warn);
  const { store, jobs } = services;
  const saveProfile = file?.keep(store.acquirer.model);
  const linkSecret = linkSecretOf(process.env.ANYK_TOKEN, store.core.cluster.view.store);
  const keys = scopedKeysOf(store, process.env.ANYK_TOKEN, warn);
  const listeners: Listener[] = [];
  try {
    listeners.push(
      await startServer({ store, jobs, keys, linkSecret }, { ...options, certificate, guard, onError }),
    );
    if (s3) listeners.push(await startS3Server({ ...options, ...s3, certificate, store, keys, onError }));
    const [url, s3Url] = listeners.map((listener) => listener.url);
    if (certificate) {
      reloadOnHangUp(options, (renewed) => {
        for (const listener of listeners) listener.setCertificate(renewed);
      });
    }
    const stopped = once(interruption({ except: certificate && "SIGHUP" }), "abort");
    const summary = { url, s3Url, code: store.code, buckets: config.buckets.length };
    print(
      options.json
        ? JSON.stringify(summary)
        : `anyk serves ${summary.buckets} buckets (${store.code}) at ${url}${s3Url ? `, and S3 at ${s3Url}` : ""}`,
    );
    for (const { name, state, reason } of (await store.health()).buckets) {
      if (state !== "up") warn(`${name} is ${state}: ${reason}`);
    }
    // Now, so that the first write need not wait for a new key to be known, and a missing one is heard of.
    store.core.keyring.beginWrite().catch((error) => warn(`writes will be refused: ${messageOf(error)}`));
    jobs.lookAfterStore(config.scrub);
    await stopped;
    warn("finishing the requests in flight; another signal stops at once");
  } finally {
    await Promise.all(listeners.map((listener) => listener.close()));
    await keys?.close();
    await services.close();
    await saveProfile?.();
  }
}

function onError(error: unknown, { method, path }: ApiRequest): void {
  warn(`${method} ${path}: ${messageOf(error)}`);
}
