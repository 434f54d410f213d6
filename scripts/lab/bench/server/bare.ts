/** The least that a server can do: it streams one file in its working folder, with MD5 and fsync on a PUT. */
import { createHash } from "node:crypto";
import { createReadStream, createWriteStream, statSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { pipeline } from "node:stream/promises";

const FILE = "object";
/** With Node's default of 64 KiB it would be an easier server to beat. */
const streaming = { highWaterMark: 1024 * 1024 };

const server = createServer(async (request, response) => {
  if (request.method === "GET") {
    response.writeHead(200, { "content-length": statSync(FILE).size });
    await pipeline(createReadStream(FILE, streaming), response);
  } else {
    const md5 = createHash("md5");
    const stored = pipeline(request, createWriteStream(FILE, { ...streaming, flush: true }));
    request.on("data", (chunk) => md5.update(chunk));
    await stored;
    response.end(JSON.stringify({ etag: md5.digest("hex") }));
  }
});
server.listen(0, "127.0.0.1", () =>
  console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}`),
);
process.on("SIGTERM", () => process.exit());
