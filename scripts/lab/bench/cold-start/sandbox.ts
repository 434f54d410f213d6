/** Loads a bundle as Lambda would, asks it for one object, and prints what that took. */
import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { Writable } from "node:stream";
import { pathToFileURL } from "node:url";

export interface ColdStart {
  readonly loadMs: number;
  readonly firstByteMs: number;
  readonly md5: string;
}

const [file = "", key] = process.argv.slice(2);
Object.assign(globalThis, {
  awslambda: {
    streamifyResponse: (handler: unknown) => handler,
    HttpResponseStream: { from: (stream: Writable) => stream },
  },
});

const md5 = createHash("md5");
let firstByteMs = 0;
const response = new Writable({
  write(chunk: Buffer, _, done) {
    if (chunk.length > 0) firstByteMs ||= performance.now() - startMs;
    md5.update(chunk);
    done();
  },
});

const startMs = performance.now();
const { handler } = await import(pathToFileURL(file).href);
const loadMs = performance.now() - startMs;
await handler({ httpMethod: "GET", path: `/objects/${key}` }, response, {
  getRemainingTimeInMillis: () => 60_000,
});
writeFileSync(1, JSON.stringify({ loadMs, firstByteMs, md5: md5.digest("hex") } satisfies ColdStart));
process.exit();
