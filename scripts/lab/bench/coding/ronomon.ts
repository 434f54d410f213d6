/**
 * Times @ronomon/reed-solomon at 4+2: `ronomon.ts PACKAGE encode|decode STRIPE_BYTES DURATION_MS` prints
 * stripes a second. It codes on Node's thread pool, which the caller limits to one thread. Several calls
 * wait in line, so that the thread never idles and the hop to it costs the peer nothing.
 */
import { randomBytes } from "node:crypto";
import { createRequire } from "node:module";
import { promisify } from "node:util";
import { assert } from "../../../../shared/errors.ts";
import { callsPerSecond } from "../harness/timing.ts";

const CALLS_IN_LINE = 16;
const [path = "", operation, stripeBytes, durationMs] = process.argv.slice(2);
const peer = createRequire(import.meta.url)(path);
const context = peer.create(4, 2);
const original = randomBytes(Number(stripeBytes));
const data = Buffer.from(original);
const parity = Buffer.alloc(data.length / 2);

/** Sources and targets have a bit for each shard. */
const rebuild = (sources: number, targets: number): Promise<void> =>
  promisify(peer.encode)(context, sources, targets, data, 0, data.length, parity, 0, parity.length);
const encode = () => rebuild(0b001111, 0b110000);
const decode = () => rebuild(0b111100, 0b000011);

await encode();
const batch = () =>
  Promise.all(Array.from({ length: CALLS_IN_LINE }, operation === "decode" ? decode : encode));
await batch();
console.log(CALLS_IN_LINE * (await callsPerSecond(batch, Number(durationMs))));

data.fill(0, 0, data.length / 2);
await decode();
assert(data.equals(original), "wrong bytes");
