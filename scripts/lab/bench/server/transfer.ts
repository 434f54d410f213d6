/** A client that costs as little as it can, since it shares the machine with the server. */
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { request } from "node:http";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { finished, pipeline } from "node:stream/promises";
import { assert } from "../../../../shared/errors.ts";

/** Of an odd length, so that no two stripes are alike. */
const PATTERN = randomBytes(1_000_003);

export interface Payload {
  readonly sizeBytes: number;
  readonly md5: string;
}

function* chunksOf(sizeBytes: number): Generator<Buffer> {
  for (let left = sizeBytes; left > 0; left -= PATTERN.length) yield PATTERN.subarray(0, left);
}

export function payloadOf(sizeBytes: number): Payload {
  const md5 = createHash("md5");
  for (const chunk of chunksOf(sizeBytes)) md5.update(chunk);
  return { sizeBytes, md5: md5.digest("hex") };
}

export async function put(url: string, { sizeBytes, md5 }: Payload): Promise<void> {
  const outgoing = request(url, { method: "PUT", headers: { "content-length": sizeBytes }, agent: false });
  const [[response]] = await Promise.all([
    once(outgoing, "response"),
    pipeline(chunksOf(sizeBytes), outgoing),
  ]);
  const answer = await text(response);
  assert(answer.includes(md5), `the server did not store these bytes: ${answer}`);
}

/**
 * Checks the length alone. It reads the socket into one buffer, since node:http's client takes new memory
 * for each chunk, and would be the slowest part of the transfer.
 */
export async function get(url: string, { sizeBytes }: Payload): Promise<void> {
  const { hostname, host, port, pathname } = new URL(url);
  const buffer = Buffer.alloc(1024 * 1024);
  let receivedBytes = 0;
  let head: string | undefined;
  const callback = (count: number) => {
    head ??= buffer.toString("latin1", 0, buffer.indexOf("\r\n\r\n") + 4);
    receivedBytes += count;
    return true;
  };
  const socket = connect({ host: hostname, port: Number(port), onread: { buffer, callback } });
  socket.write(`GET ${pathname} HTTP/1.1\r\nhost: ${host}\r\nconnection: close\r\n\r\n`);
  await once(socket, "close");
  assert(receivedBytes - (head?.length ?? 0) === sizeBytes, `got ${receivedBytes} bytes, from ${head}`);
}

/** Resolves once the answer has begun, and reads no further until the returned function hangs up. */
export async function stall(url: string): Promise<() => void> {
  const [response] = await once(request(url, { agent: false }).end(), "response");
  assert(response.statusCode === 200, `the server answered ${response.statusCode}`);
  return () => response.on("error", () => {}).destroy();
}

/** Checks every byte, which is too slow to be timed. */
export async function verify(url: string, payload: Payload): Promise<void> {
  const [response] = await once(request(url, { agent: false }).end(), "response");
  if (response.statusCode !== 200) throw new Error(`the server answered: ${await text(response)}`);
  const md5 = createHash("md5");
  await finished(response.on("data", (chunk: Buffer) => md5.update(chunk)));
  assert(md5.digest("hex") === payload.md5, "the server sent other bytes");
}
