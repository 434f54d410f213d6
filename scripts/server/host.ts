/** Serves a front on node:http, with a bound on what is in flight. */
import { once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { Server as SecureServer } from "node:https";
import type { AddressInfo, Socket } from "node:net";
import { AnykError, messageOf } from "../../shared/errors.ts";
import type { ApiRequest, Front } from "../../shared/http/message.ts";
import { LIMITS } from "../../shared/limits.ts";
import { type Runtime, systemRuntime } from "../../shared/runtime.ts";
import { Exchange } from "./exchange.ts";
import { explainMalformed } from "./malformed.ts";
import type { Certificate } from "./tls.ts";

const MAX_CONNECTIONS = 4096;
/** Longer than the minute for which proxies keep a connection, or they would send on one as it closes. */
const KEEP_ALIVE_MS = 75_000;
const DRAIN_MS = 10 * 60_000;

export interface HostOptions {
  readonly host: string;
  /** 0 picks a free one. */
  readonly port: number;
  /** With one, the port speaks only TLS. */
  readonly certificate?: Certificate;
  readonly maxRequests?: number;
  readonly runtime?: Runtime;
  /** Hears of each response that failed midway. */
  onError(error: unknown, request: ApiRequest): void;
}

export interface Listener {
  readonly url: string;
  /** For the connections still to come, on a port that speaks TLS. */
  setCertificate(certificate: Certificate): void;
  /** Takes no more connections, and resolves once the requests in flight have finished. */
  close(): Promise<void>;
}

export async function listen(front: Front, options: HostOptions): Promise<Listener> {
  const { maxRequests = LIMITS.concurrentRequests, runtime = systemRuntime, onError } = options;
  const server = newServer(options.certificate);
  const busy = new AnykError("busy", `the server is at its limit of ${maxRequests} requests; try again`);
  const unfinished = new Set<ServerResponse>();
  /** Node's own list lacks those that are still in their TLS handshake. */
  const sockets = new Set<Socket>();
  const closeAll = () => {
    for (const socket of sockets) socket.destroy();
  };
  let working = 0;

  async function serve(exchange: Exchange): Promise<void> {
    if (working >= maxRequests) return exchange.respond(front.refuse(exchange.request, busy));
    working++;
    try {
      await exchange.respond(await front.answer(exchange.request));
    } finally {
      working--;
    }
  }

  /** A connection that is idle, or has not even finished its headers, must not hold up the end. */
  function closeIfDrained(): void {
    if (server.listening) return;
    if (unfinished.size === 0) closeAll();
    else server.closeIdleConnections();
  }

  function accept(incoming: IncomingMessage, outgoing: ServerResponse): void {
    unfinished.add(outgoing);
    if (!server.listening) outgoing.shouldKeepAlive = false;
    outgoing.once("close", () => {
      unfinished.delete(outgoing);
      closeIfDrained();
    });
    const exchange = new Exchange(incoming, outgoing, runtime);
    serve(exchange).catch((error) => onError(error, exchange.request));
  }

  // Node would answer any other Expect with 417, even the empty one that the C++ SDK for S3 sends.
  server.on("request", accept).on("checkContinue", accept).on("checkExpectation", accept);
  server.on("connection", (socket) => sockets.add(socket.once("close", () => sockets.delete(socket))));
  // Node 20 never closes a pipelined response that was still waiting its turn when the connection ended.
  server.on(options.certificate ? "secureConnection" : "connection", (socket: Socket) =>
    socket.once("close", () => {
      for (const outgoing of unfinished) if (outgoing.req.socket === socket) unfinished.delete(outgoing);
      closeIfDrained();
    }),
  );
  server.on("clientError", (failure, socket) => {
    const isAnswering = [...unfinished].some(
      (outgoing) => outgoing.socket === socket && outgoing.headersSent,
    );
    if (!isAnswering) explainMalformed(front, socket, failure);
    socket.destroy(failure);
  });
  return {
    url: await bind(server, options),
    setCertificate(certificate) {
      if (server instanceof SecureServer) server.setSecureContext(certificate);
    },
    async close() {
      const closed = new Promise((resolve) => server.close(resolve));
      closeIfDrained();
      await closed.finally(runtime.after(DRAIN_MS, closeAll));
    },
  };
}

function newServer(certificate: Certificate | undefined): Server {
  const limits = {
    maxHeaderSize: LIMITS.headerBytes,
    headersTimeout: LIMITS.idleMs,
    keepAliveTimeout: KEEP_ALIVE_MS,
    // Node would cut any upload at five minutes. An exchange has an idle deadline instead.
    requestTimeout: 0,
  };
  const server = certificate
    ? new SecureServer({ ...limits, ...certificate, handshakeTimeout: LIMITS.idleMs })
    : createServer(limits);
  // Node silently drops the headers past this count, and metadata with them.
  server.maxHeadersCount = 0;
  server.maxConnections = MAX_CONNECTIONS;
  return server;
}

async function bind(server: Server, { host, port, certificate }: HostOptions): Promise<string> {
  await once(server.listen(port, host), "listening").catch((cause: unknown) => {
    throw new AnykError("invalid-config", `cannot listen on ${host}, port ${port}: ${messageOf(cause)}`, {
      cause,
    });
  });
  const scheme = certificate ? "https" : "http";
  return `${scheme}://${host.includes(":") ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
}
