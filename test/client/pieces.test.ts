import { mkdtemp, rm, stat, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { expect, onTestFinished, test, vi } from "vitest";
import { hasTheSameBytes } from "../../scripts/cli/sync/compare.ts";
import { AnykClient } from "../../shared/client/client.ts";
import { PART_BYTES } from "../../shared/client/parts.ts";
import { Transport } from "../../shared/client/transport.ts";
import { LIMITS } from "../../shared/limits.ts";
import { md5, seededBytes } from "../support/seeded.ts";
import { startTestServer } from "../support/server.ts";

test("through Lambda a large object goes in pieces, also as a stream, and a sync knows its ETag", async () => {
  Object.assign(LIMITS, { pieces: 2 });
  vi.spyOn(Transport.prototype, "mayReachLambda", "get").mockReturnValue(true);
  const send = vi.spyOn(Transport.prototype, "send");
  const paths = () =>
    send.mock.calls.flatMap(([{ path }]) => /^\/uploads\/\w+\/(.*)/.exec(path)?.[1] ?? []).sort();
  const server = await startTestServer();
  const folder = await mkdtemp(join(tmpdir(), "anyk-pieces-"));
  onTestFinished(() => Promise.all([server.close(), rm(folder, { recursive: true })]));
  const client = new AnykClient({ url: server.url });
  const bytes = seededBytes(2 * PART_BYTES + 1);

  const object = await client.put("sized", bytes);
  expect(paths()).toEqual(["1/1", "1/2", "1/join", "2/1", "2/join", "complete"]);
  send.mockClear();
  await client.put("stream", [bytes]);
  expect(paths()).toEqual(["1", "2", "3/1", "3/join", "complete"]);
  for (const key of ["sized", "stream"])
    expect(md5(await buffer((await client.get(key)).body))).toBe(md5(bytes));

  const path = join(folder, "file");
  await writeFile(path, bytes);
  expect(await hasTheSameBytes({ path, stats: await stat(path) }, object, new AbortController().signal)).toBe(
    true,
  );
});
