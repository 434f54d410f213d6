/**
 * As much of S3 as a store needs, with every GET sent over a Wire, or every request over a Network. It runs as a
 * child process, so that its work and memory are not the reader's.
 * The bucket `7.east` is the bucket `east` as line 7 sees it.
 */
import { hash } from "node:crypto";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { systemRuntime } from "../../../../shared/runtime.ts";
import { SHARDS } from "../../../../shared/store/format/names.ts";
import { escaped } from "../harness/markup.ts";
import { Network } from "../regions/network.ts";
import { type Conditions, Wire } from "./wire.ts";

/** Each is answered with the number of the line's open connections. */
export interface Order {
  readonly line: string;
  readonly conditions?: Conditions;
  /** Puts the line across three regions. The shards that it writes are then not kept. */
  readonly networkSeed?: string;
}

interface Line {
  readonly wire: Wire;
  readonly sockets: Set<unknown>;
  network?: Network;
}

interface Reply {
  readonly status: number;
  readonly headers?: Record<string, string>;
  readonly bytes?: Buffer;
}

/** S3 closes an idle connection after about this long. */
const IDLE_MS = 20_000;

const objects = new Map<string, { readonly bytes: Buffer; readonly tag: string }>();
const lines = new Map<string, Line>();

function lineOf(name: string) {
  const line: Line = lines.get(name) ?? { wire: new Wire(systemRuntime), sockets: new Set() };
  lines.set(name, line);
  return line;
}

async function answer(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
  const [, line = "", bucket = "", name = ""] = /^\/(\w+)\.([^/?]+)\/?([^?]*)/.exec(request.url ?? "") ?? [];
  const { wire, sockets, network } = lineOf(line);
  const { socket, method } = request;
  if (!sockets.has(socket)) sockets.add(socket.once("close", () => sockets.delete(socket)));
  const path = `${bucket}/${decodeURIComponent(name)}`;
  if (name === "") return response.end(listing(path, new URL(request.url ?? "", "http://s3").searchParams));
  const body = method === "PUT" ? await buffer(request) : undefined;
  async function serve(): Promise<[Reply, number]> {
    const reply = body && network && name.startsWith(SHARDS) ? { status: 200 } : replyTo(request, path, body);
    return [reply, (body ?? reply.bytes)?.length ?? 0];
  }
  const reply = network ? await network.carry(bucket, method !== "GET", serve) : (await serve())[0];
  const { status, headers, bytes = Buffer.alloc(0) } = reply;
  response.writeHead(status, { ...headers, "content-length": bytes.length });
  if (method !== "GET" || status === 404) return response.end(bytes);
  const cancel = wire.send(bucket, name, bytes.length, (start, end) => {
    response[end < bytes.length ? "write" : "end"](bytes.subarray(start, end));
  });
  return response.once("close", cancel);
}

function replyTo({ method, headers }: IncomingMessage, path: string, body: Buffer | undefined): Reply {
  const object = objects.get(path);
  if (method === "DELETE") {
    objects.delete(path);
    return { status: 204 };
  }
  if (body) {
    const refused = headers["if-none-match"] ? object : (headers["if-match"] ?? object?.tag) !== object?.tag;
    if (refused) return { status: 412 };
    const tag = hash("md5", body);
    objects.set(path, { bytes: body, tag });
    return { status: 200, headers: { etag: `"${tag}"` } };
  }
  if (!object) return { status: 404, bytes: Buffer.from("<Error><Code>NoSuchKey</Code></Error>") };
  const etag = `"${object.tag}"`;
  if (headers["if-none-match"] === etag) return { status: 304, headers: { etag } };

  const [range, first = 0, last = Infinity] = /^bytes=(\d+)-(\d+)$/.exec(headers.range ?? "") ?? [];
  const bytes = object.bytes.subarray(Number(first), Number(last) + 1);
  const extent = `bytes ${first}-${Number(first) + bytes.length - 1}/${object.bytes.length}`;
  return { status: range ? 206 : 200, headers: { etag, ...(range && { "content-range": extent }) }, bytes };
}

/** All the names with the prefix in one page, which the store sorts and cuts for itself. */
function listing(root: string, query: URLSearchParams): string {
  const modified = `<LastModified>${new Date().toISOString()}</LastModified>`;
  const contents = [...objects.keys()]
    .filter((path) => path.startsWith(root + (query.get("prefix") ?? "")))
    .map((path) => `<Contents><Key>${escaped(path.slice(root.length))}</Key>${modified}</Contents>`);
  return `<ListBucketResult><IsTruncated>false</IsTruncated>${contents.join("")}</ListBucketResult>`;
}

const server = createServer({ keepAliveTimeout: IDLE_MS }, (request, response) => {
  answer(request, response).catch(() => response.destroy());
});
server.listen(0, "127.0.0.1", () => process.send?.((server.address() as AddressInfo).port));
process.on("disconnect", () => process.exit());
process.on("message", ({ line, conditions, networkSeed }: Order) => {
  const { wire, sockets } = lineOf(line);
  if (conditions) wire.set(conditions);
  if (networkSeed) lineOf(line).network = new Network(systemRuntime, networkSeed);
  process.send?.(sockets.size);
});
