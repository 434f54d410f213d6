/** Both fronts of one store on loopback, over buckets in memory. Its folder `v` keeps versions. */
import { createHmac } from "node:crypto";
import { onTestFinished } from "vitest";
import { linkSecretOf } from "../../scripts/server/link-secret.ts";
import { startS3Server } from "../../scripts/server/s3.ts";
import { scopedKeysOf } from "../../scripts/server/scoped-keys.ts";
import { startServer } from "../../scripts/server/server.ts";
import { createGuard } from "../../shared/api/guard.ts";
import { MemoryBucket } from "../../shared/buckets/memory.ts";
import { AnykClient } from "../../shared/client/client.ts";
import { Store } from "../../shared/store/store.ts";
import { signerOf } from "../s3-api/rig.ts";
import { send } from "../support/server.ts";

const TOKEN = "the-master-token";

export async function startFronts() {
  const buckets = [1, 2, 3, 4, 5, 6].map((number) => new MemoryBucket(`bucket-${number}`));
  const store = await Store.open({ buckets });
  await store.core.folders.change("v", (folder) => ({ ...folder, versioning: "enabled" }), {});
  const log = [];
  const keys = scopedKeysOf(store, TOKEN, (line) => log.push(line));
  const host = { host: "127.0.0.1", port: 0, onError() {} };
  const rest = await startServer(
    { store, keys, linkSecret: linkSecretOf(TOKEN, "store") },
    { ...host, guard: createGuard({ ...host, token: TOKEN }) },
  );
  const s3 = await startS3Server({
    ...host,
    store,
    keys,
    credentials: { accessKey: "anyk", secretKey: "x" },
  });
  const owner = new AnykClient({ url: rest.url, token: TOKEN });
  onTestFinished(async () => {
    owner.close();
    await Promise.all([rest.close(), s3.close(), keys.close()]);
    store.close();
  });

  /** A new key, and requests that carry it. */
  async function holder(prefix, kind = "read-write") {
    const key = await owner.keys.create({ prefix, kind });
    const signer = signerOf({ accessKeyId: key.id, secretAccessKey: key.secret });
    const unsigned = (method, target, { headers, body = "" } = {}) => {
      const { host, hostname, searchParams } = new URL(s3.url + target);
      const [path, query] = [target.split("?")[0], Object.fromEntries(searchParams)];
      return { method, protocol: "http:", hostname, path, query, body, headers: { host, ...headers } };
    };
    return {
      ...key,
      rest: (method, path, body) =>
        send(rest.url, method, path, {
          headers: { authorization: `Bearer ${key.token}`, "content-type": "application/json" },
          body: typeof body === "object" ? JSON.stringify(body) : body,
        }),
      s3: async (method, target, sent) =>
        send(s3.url, method, target, await signer.sign(unsigned(method, target, sent))),
      async presign(target) {
        const headers = { "x-amz-content-sha256": "UNSIGNED-PAYLOAD" };
        const { query } = await signer.presign(unsigned("GET", target, { headers }));
        return `${target}?${new URLSearchParams(query)}`;
      },
    };
  }

  return {
    buckets,
    store,
    owner,
    log,
    holder,
    restUrl: rest.url,
    s3Url: s3.url,
    put: (key, text = "stored") => store.put(key, Buffer.from(text)),
    /** Every version and open part. */
    async state() {
      const parts = [];
      for await (const { id } of store.uploads.all()) parts.push(await store.uploads.describe(id));
      return { parts, versions: (await store.versions.list()).versions, folders: store.core.folders.known };
    },
  };
}

/** What a browser sends for a form that the key has signed, whose policy allows any key in the bucket. */
export async function formOf({ id, secret }, bucket, key) {
  const conditions = [{ bucket }, ["starts-with", "$key", ""]];
  const policy = btoa(JSON.stringify({ expiration: "2999-01-01T00:00:00Z", conditions }));
  const signature = createHmac("sha1", secret).update(policy).digest("base64");
  const form = new FormData();
  for (const field of Object.entries({ key, AWSAccessKeyId: id, policy, signature })) form.append(...field);
  form.append("file", new Blob(["posted"]));
  const encoded = new Response(form);
  const headers = { "content-type": encoded.headers.get("content-type") };
  return { headers, body: Buffer.from(await encoded.arrayBuffer()) };
}
