/** Reads through a running server or a deployment. It reports its own traffic, in Server-Timing. */
import type { Scheme } from "../../../../shared/acquisition/schemes.ts";
import { AnykClient } from "../../../../shared/client/client.ts";
import type { ClientOptions } from "../../../../shared/client/options.ts";
import { PART_BYTES } from "../../../../shared/client/parts.ts";
import { Transport } from "../../../../shared/client/transport.ts";
import { upTo } from "../../../../shared/coding/code.ts";
import { keyPath } from "../../../../shared/http/escaping.ts";
import { systemRuntime } from "../../../../shared/runtime.ts";
import type { Reader } from "./readers.ts";
import { type SizeName, Specimen } from "./specimen.ts";

/** Stores an object there for as long as `use` takes, and gives it a reader for each scheme. */
export async function withDeployment<T>(
  options: ClientOptions,
  size: SizeName,
  schemes: readonly Scheme[],
  use: (readers: readonly Reader[], specimen: Specimen) => Promise<T>,
): Promise<T> {
  const client = new AnykClient(options);
  const specimen = new Specimen(size, systemRuntime);
  const { buckets } = await client.health();
  await client.put(specimen.key, specimen.bytes);
  try {
    return await use(
      schemes.map((scheme) => readerOf(new Transport(options), scheme, specimen, buckets.length)),
      specimen,
    );
  } finally {
    await client.delete(specimen.key);
    client.close();
  }
}

/** A range is at most a stripe, which is as much as Server-Timing tells of. */
function readerOf(transport: Transport, scheme: Scheme, specimen: Specimen, recordCopies: number): Reader {
  const traffic = { requests: 0, bytes: 0 };
  async function readPart(part: number): Promise<void> {
    const [start, end] = [part * PART_BYTES, Math.min(specimen.bytes.length, (part + 1) * PART_BYTES)];
    const { body, headers } = await transport.send({
      method: "GET",
      path: keyPath("/objects", specimen.key),
      query: { scheme },
      headers: { range: `bytes=${start}-${end - 1}` },
    });
    const expected = specimen.expect(start, end);
    expected.chunk(body);
    expected.end();
    const told = (pattern: RegExp) => Number(pattern.exec(headers["server-timing"] ?? "")?.[1]);
    traffic.requests += recordCopies + told(/"(\d+) made/);
    traffic.bytes += told(/"(\d+) asked/);
  }
  return {
    name: scheme,
    traffic,
    async read() {
      await Promise.all(upTo(Math.ceil(specimen.bytes.length / PART_BYTES)).map(readPart));
    },
    close: () => transport.close(),
  };
}
