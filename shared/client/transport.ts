/** Requests with retries, and failover between the servers of one store. */
import { setTimeout as sleep } from "node:timers/promises";
import { untilAborted } from "../concurrency.ts";
import { AnykError, messageOf } from "../errors.ts";
import { explainTlsFailure } from "../tls-failure.ts";
import { Doubt } from "./conditions.ts";
import type { ClientOptions } from "./options.ts";
import { errorOf, type Reply, verified } from "./reply.ts";
import type { Request, Server } from "./server.ts";
import { Servers } from "./servers.ts";

const MAX_PAUSE_MS = 10_000;
const PASSING_CODES = /^(busy|unavailable|timeout|incomplete-body|checksum-mismatch)$/;

export interface Call extends Request {
  readonly signal?: AbortSignal;
  /** A status that is an answer here, though it is an error elsewhere. */
  readonly accept?: number;
}

interface Answer extends Reply {
  /** The URL of the server that gave it, with no final slash. */
  readonly root: string;
}

interface Failure {
  readonly error: AnykError;
  /** Whether the same server may do better in a moment. */
  readonly mayPass: boolean;
  /** Whether another server may do better. */
  readonly mayBeLocal: boolean;
  /** Whether a write may have taken effect, or may yet. */
  readonly isInDoubt: boolean;
  /** Whether the store itself has given the attempt up, so that nothing works on it any more. */
  readonly hasEnded?: boolean;
  readonly retryAfterMs?: number;
}

export class Transport {
  readonly #options: ClientOptions;
  readonly #servers: Servers;

  constructor(options: ClientOptions) {
    this.#options = options;
    this.#servers = new Servers(options);
    if (options.token && !/^[!-~]+$/.test(options.token)) {
      throw new AnykError("invalid-config", "the token must be printable ASCII, without spaces");
    }
  }

  /** Whether a request may go through API Gateway and Lambda, and so must keep to their limits. */
  get mayReachLambda(): boolean {
    return this.#servers.all.some(({ region }) => region !== undefined);
  }

  /** The whole reply, checked against its Content-Digest if it has one. An error status is thrown. */
  async send(call: Call): Promise<Answer> {
    const { attempts = 5, backoffMs = 200 } = this.#options;
    const doubt = new Doubt(call.headers);
    for (let attempt = 1; ; attempt++) {
      const failures: Failure[] = [];
      for (const server of await untilAborted(call.signal, this.#servers.inOrder())) {
        const outcome = await this.#attempt(server, { ...call, headers: doubt.headers() });
        if (!("error" in outcome)) return outcome;
        if (outcome.isInDoubt) doubt.add(outcome.error, !outcome.hasEnded);
        if (!outcome.mayBeLocal) throw doubt.verdict(outcome.error);
        this.#servers.demote(server);
        failures.push(outcome);
      }
      if (attempt >= attempts || !failures.some(({ mayPass }) => mayPass)) {
        throw doubt.verdict(joined(failures));
      }
      const backoff = backoffMs * 2 ** (attempt - 1) * (0.5 + Math.random() / 2);
      const askedMs = Math.min(...failures.map(({ retryAfterMs }) => retryAfterMs || 0));
      const pauseMs = Math.min(MAX_PAUSE_MS, backoff + askedMs);
      await sleep(pauseMs, undefined, { signal: call.signal }).catch(() => call.signal?.throwIfAborted());
    }
  }

  close(): void {
    for (const server of this.#servers.all) server.close();
  }

  async #attempt(server: Server, call: Call): Promise<Answer | Failure> {
    call.signal?.throwIfAborted();
    const lost = new AbortController();
    const endWatch = this.#servers.watch(server, () => lost.abort(new Error("it fails its health check")));
    try {
      const reply = await server.ask(
        call,
        AbortSignal.any([lost.signal, ...(call.signal ? [call.signal] : [])]),
      );
      const isAnswer = reply.status < 300 || reply.status === call.accept;
      return isAnswer ? { ...verified(reply), root: server.root } : refusal(reply);
    } catch (cause) {
      call.signal?.throwIfAborted();
      return silence(server, lost.signal.reason ?? cause);
    } finally {
      endWatch();
    }
  }
}

function refusal(reply: Reply): Failure {
  const error = errorOf(reply);
  const mayPass = PASSING_CODES.test(error.code);
  return {
    error,
    mayPass,
    mayBeLocal: mayPass || reply.status >= 500,
    isInDoubt: reply.status >= 500 && /^(unavailable|timeout|internal)$/.test(error.code),
    hasEnded: reply.status === 503 && reply.headers["content-type"] === "application/problem+json",
    retryAfterMs: 1000 * Number(reply.headers["retry-after"]),
  };
}

function silence({ origin, everAnswered }: Server, cause: unknown): Failure {
  if (cause instanceof AnykError) {
    const mayPass = PASSING_CODES.test(cause.code);
    return { error: cause, mayPass, mayBeLocal: mayPass, isInDoubt: mayPass };
  }
  const { code } = cause as NodeJS.ErrnoException;
  const wasSent = code !== "ECONNREFUSED" && code !== "ENOTFOUND";
  const reason = explainTlsFailure({ code, message: messageOf(cause) }) ?? (messageOf(cause) || code);
  const error = new AnykError("unavailable", `no answer from ${origin}: ${reason}`, {
    cause,
  });
  // A server that has answered before may be restarting. One that never has is probably not there.
  return { error, mayPass: everAnswered || wasSent, mayBeLocal: true, isInDoubt: wasSent };
}

/** Names what went wrong at each server. An error that names buckets knows the most, and gives the code. */
function joined(failures: readonly Failure[]): AnykError {
  const errors = failures.map(({ error }) => error);
  const chief = errors.reduce((best, error) => (error.faults.length > best.faults.length ? error : best));
  const message = [...new Set(errors.map((error) => error.message))].join("; ");
  return message === chief.message ? chief : new AnykError(chief.code, message, { ...chief, cause: chief });
}

export function jsonCall<Body>(method: string, path: string, body: Body): Call {
  return {
    method,
    path,
    headers: { "content-type": "application/json" },
    body: Buffer.from(JSON.stringify(body)),
  };
}
