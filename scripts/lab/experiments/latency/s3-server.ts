/**
 * As much of S3 as a store needs, with every GET sent over a Wire. It runs as a child process, so that its
 * work and memory are not the reader's. The bucket `7.east` is the bucket `east` as line 7 sees it.
 */
import { hash } from "node:crypto";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { systemRuntime } from "../../../../shared/runtime.ts";
import { escaped } from "../harness/markup.ts";
import { type Conditions, Wire } from "./wire.ts";

/** Each is answered with the number of the line's open connections. */
export interface Order {
  readonly line: string;
  readonly conditions?: Conditions;
}

/** S3 closes an idle connection after about this long. */
const IDLE_MS = 20_000;

const objects = new Map<string, { readonly bytes: Buffer; readonly tag: string }>();
const lines = new Map<string, { readonly wire: Wire; readonly sockets: Set<unknown> }>();

function lineOf(name: string) {
  const line = lines.get(name) ?? { wire: new Wire(systemRuntime), sockets: new Set() };
  lines.set(name, line);
  return line;
}

async function answer(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
  const [, line = "", bucket = "", name = ""] = /^\/(\w+)\.([^/?]+)\/?([^?]*)/.exec(request.url ?? "") ?? [];
  const { wire, sockets } = lineOf(line);
  const { socket, method, headers } = request;
  if (!sockets.has(socket)) sockets.add(socket.once("close", () => sockets.delete(socket)));
  const path = `${bucket}/${decodeURIComponent(name)}`;
  if (name === "") return response.end(listing(path));
  if (method === "DELETE") {
    objects.delete(path);
    return response.writeHead(204).end();
  }
  const body = method === "PUT" ? await buffer(request) : undefined;
  const object = objects.get(path);
  if (body) {
    const refused = headers["if-none-match"] ? object : (headers["if-match"] ?? object?.tag) !== object?.tag;
    if (!refused) objects.set(path, { bytes: body, tag: hash("md5", body) });
    return response.writeHead(refused ? 412 : 200).end();
  }
  if (!object) return response.writeHead(404).end("<Error><Code>NoSuchKey</Code></Error>");

  const [range, first = 0, last = Infinity] = /^bytes=(\d+)-(\d+)$/.exec(headers.range ?? "") ?? [];
  const bytes = object.bytes.subarray(Number(first), Number(last) + 1);
  const extent = `bytes ${first}-${Number(first) + bytes.length - 1}/${object.bytes.length}`;
  response.writeHead(range ? 206 : 200, {
    etag: `"${object.tag}"`,
    "content-length": bytes.length,
    ...(range && { "content-range": extent }),
  });
  const cancel = wire.send(bucket, name, bytes.length, (start, end) => {
    response[end < bytes.length ? "write" : "end"](bytes.subarray(start, end));
  });
  return response.once("close", cancel);
}

/** The whole bucket, which a new store lists once to see that it is empty. */
function listing(prefix: string): string {
  const modified = `<LastModified>${new Date().toISOString()}</LastModified>`;
  const contents = [...objects.keys()]
    .filter((path) => path.startsWith(prefix))
    .map((path) => `<Contents><Key>${escaped(path.slice(prefix.length))}</Key>${modified}</Contents>`);
  return `<ListBucketResult><IsTruncated>false</IsTruncated>${contents.join("")}</ListBucketResult>`;
}

const server = createServer({ keepAliveTimeout: IDLE_MS }, (request, response) => {
  answer(request, response).catch(() => response.destroy());
});
server.listen(0, "127.0.0.1", () => process.send?.((server.address() as AddressInfo).port));
process.on("disconnect", () => process.exit());
process.on("message", ({ line, conditions }: Order) => {
  const { wire, sockets } = lineOf(line);
  if (conditions) wire.set(conditions);
  process.send?.(sockets.size);
});
