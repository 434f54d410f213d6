import { fork } from "node:child_process";
import { S3Bucket } from "../../../../shared/buckets/s3.ts";
import { DEFAULT_CODE } from "../../../../shared/codes/catalog.ts";
import { systemRuntime } from "../../../../shared/runtime.ts";
import { BUCKETS } from "./profiles.ts";
import type { Order } from "./s3-server.ts";
import type { Site } from "./site.ts";

const credentials = { accessKeyId: "experiment", secretAccessKey: "experiment" };

/** Each `connect` gives a new line to the same buckets. */
export async function startS3Server() {
  const server = fork(new URL("s3-server.ts", import.meta.url), { execArgv: [] });
  const waiting: { resolve(answer: number): void; reject(error: Error): void }[] = [];
  server.on("message", (answer) => waiting.shift()?.resolve(Number(answer)));
  const stopped = () => waiting.shift()?.reject(new Error("the S3 server has stopped"));
  server.on("exit", stopped).on("error", stopped);
  const next = () => new Promise<number>((resolve, reject) => waiting.push({ resolve, reject }));
  const ask = (order: Order) => {
    server.send(order);
    return next();
  };
  const endpoint = `http://127.0.0.1:${await next()}`;
  let lines = 0;
  function connect(zoneOf = (name: string) => name) {
    const line = String(lines++);
    const buckets = BUCKETS.map(
      (name) => new S3Bucket({ name, zone: zoneOf(name), bucket: `${line}.${name}`, endpoint, credentials }),
    );
    return { line, buckets };
  }
  return { ask, connect, close: () => server.kill() };
}

/** The real S3 client, HTTP and clock, against a server with injected delays. */
export async function loopbackSite(): Promise<Site> {
  const { ask, connect, close } = await startS3Server();
  return {
    runtime: systemRuntime,
    code: DEFAULT_CODE,
    run: (work) => work(),
    async connect() {
      const { line, buckets } = connect();
      return { buckets, set: (conditions) => ask({ line, conditions }), sockets: () => ask({ line }) };
    },
    close,
  };
}
