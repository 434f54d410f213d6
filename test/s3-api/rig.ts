/** The S3 endpoint on loopback, over buckets in memory, with the AWS SDK at its default settings. */
import { createHash, createHmac } from "node:crypto";
import * as sdk from "@aws-sdk/client-s3";
import { SignatureV4 } from "@smithy/signature-v4";
import { expect, onTestFinished } from "vitest";
import { startS3Server } from "../../scripts/server/s3.ts";
import { MemoryBucket } from "../../shared/buckets/memory.ts";
import { systemRuntime } from "../../shared/runtime.ts";
import { Store } from "../../shared/store/store.ts";
import { send } from "../support/server.ts";

const COMMANDS = { ...sdk };

export const MIB = 2 ** 20;
export const Bucket = "photos";
export const KEYS = { accessKeyId: "anyk", secretAccessKey: "open sesame" };

class Sha256 {
  constructor(key) {
    this.hash = key ? createHmac("sha256", key) : createHash("sha256");
  }
  update = (bytes) => this.hash.update(bytes);
  digest = async () => this.hash.digest();
}

export const signerOf = (credentials) =>
  new SignatureV4({ credentials, region: "us-east-1", service: "s3", sha256: Sha256, uriEscapePath: false });

export const signer = signerOf(KEYS);

/** It has one bucket, `photos`, which requests go to unless they name another. */
export async function startEndpoint(runtime = systemRuntime, storeOptions = {}) {
  const buckets = [1, 2, 3, 4, 5, 6].map((number) => new MemoryBucket(`bucket-${number}`));
  const store = await Store.open({ buckets, ...storeOptions });
  const errors = [];
  const { url, close } = await startS3Server({
    host: "127.0.0.1",
    port: 0,
    domain: "s3.example",
    store,
    runtime,
    credentials: { accessKey: KEYS.accessKeyId, secretKey: KEYS.secretAccessKey },
    onError: (error) => errors.push(error),
  });
  const clients = [];
  const connect = (options = {}) => {
    clients.push(
      new sdk.S3Client({
        endpoint: url,
        region: "us-east-1",
        credentials: { ...KEYS },
        maxAttempts: 1,
        ...options,
      }),
    );
    return clients.at(-1);
  };
  onTestFinished(async () => {
    for (const client of clients) client.destroy();
    await close();
    store.close();
  });
  const client = connect();
  const call = (operation, input = {}, by = client) =>
    by.send(new COMMANDS[`${operation}Command`]({ Bucket, ...input }));
  await call("CreateBucket");

  /** The headers of a request that is signed by hand. */
  async function sign(method, target, { headers = {}, body = "", signingDate } = {}) {
    const { host, hostname, searchParams } = new URL(url + target);
    const query = Object.fromEntries(searchParams);
    const request = { method, protocol: "http:", hostname, path: target.split("?")[0], query, body };
    return (await signer.sign({ ...request, headers: { host, ...headers } }, { signingDate })).headers;
  }

  return {
    url,
    buckets,
    store,
    errors,
    client,
    connect,
    call,
    sign,
    put: (Key, Body, input = {}) => call("PutObject", { Key, Body, ...input }),
    bytes: async (Key, input = {}) =>
      Buffer.from(await (await call("GetObject", { Key, ...input })).Body.transformToByteArray()),
    text: async (Key, input = {}) => (await call("GetObject", { Key, ...input })).Body.transformToString(),
    keys: async () => (await store.list()).objects.map(({ key }) => key),
    raw: async (method, target, sent = {}) =>
      send(url, method, target, { body: sent.body, headers: await sign(method, target, sent) }),
    /** Makes these buckets, which count from 1, fail every call. */
    lose(...numbers) {
      const fail = () => Promise.reject(new Error("it is gone"));
      for (const number of numbers)
        Object.assign(buckets[number - 1], { get: fail, read: fail, put: fail, list: fail });
    },
  };
}

/** How a call of the SDK failed, such as "404 NoSuchKey". */
export const failure = (call) =>
  call.then(
    () => expect.unreachable("the request was accepted"),
    (error) => `${error.$metadata?.httpStatusCode} ${error.name}`,
  );

/** The same for a raw reply. */
export const outcome = ({ status, text }) => `${status} ${/<Code>(\w+)</.exec(text())?.[1] ?? ""}`.trim();
