import { execFile } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { globSync, statSync } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { CreateBucketCommand, PutObjectCommand, S3Client } from "@aws-sdk/client-s3";
import { buildApp } from "fauxqs";
import { bundle } from "../../../infra/bundle.ts";
import { parseConfig } from "../../../shared/store/config.ts";
import { openStore } from "../../../shared/store/open.ts";
import { countFlag } from "../experiments/harness/flags.ts";
import { quantile } from "../experiments/harness/statistics.ts";
import type { ColdStart } from "./cold-start/sandbox.ts";
import { defineBenchmark } from "./harness/benchmark.ts";

const ENTRIES = {
  "one plain S3 GET": "scripts/lab/bench/cold-start/plain.ts",
  "anyk's read": "functions/read.ts",
};
const REGIONS = ["us-east-1", "us-east-2", "us-west-2"];
const credentials = { accessKeyId: "bench", secretAccessKey: "bench" };

export const benchmark = defineBenchmark({
  summary: "A new process loads a Lambda bundle and reads one object from an S3 server on loopback.",
  flags: {
    rounds: countFlag("cold starts of each bundle; the median counts", 21),
    sizeKib: countFlag("the object", 256),
  },
  async run(board, { rounds, sizeKib }) {
    const server = buildApp({ logger: false });
    const folder = await mkdtemp(join(tmpdir(), "anyk-cold-start-"));
    try {
      const bytes = randomBytes(1024 * sizeKib);
      const env = await fill(await server.listen({ host: "127.0.0.1", port: 0 }), bytes);
      const bundles = Object.entries(ENTRIES).map(([name, entry], index) => {
        const file = join(folder, String(index), "index.mjs");
        bundle(entry, dirname(file));
        return { name, file, starts: [] as ColdStart[] };
      });
      for (let round = 0; round <= rounds; round++) {
        for (const { file, starts } of bundles) starts.push(await coldStart(file, env, bytes));
      }
      const rows = bundles.map(({ name, file, starts }) => {
        // The first round warms the server and the page cache.
        const median = (time: "loadMs" | "firstByteMs") =>
          quantile(
            starts.slice(1).map((start) => start[time]),
            0.5,
          );
        return {
          bundle: name,
          kB: kilobytesIn(dirname(file)),
          "load ms": median("loadMs"),
          "first byte ms": median("firstByteMs"),
        };
      });
      board.table(`An object of ${sizeKib} KiB; for anyk, b:6 in three regions`, rows);
      const [plain = 0, anyk = 0] = rows.map((row) => row["first byte ms"]);
      board.target("load to first byte / one plain S3 GET", anyk / plain, { atMost: 1.5 });
    } finally {
      await Promise.all([server.close(), rm(folder, { recursive: true })]);
    }
  },
});

/** Stores the object both ways, and gives the environment that leads to it. */
async function fill(endpoint: string, bytes: Uint8Array): Promise<NodeJS.ProcessEnv> {
  const buckets = REGIONS.flatMap((region) =>
    [1, 2].map((number) => ({
      name: `${region}-${number}`,
      url: `s3://${region}-${number}`,
      region,
      endpoint,
      zone: region,
    })),
  );
  const s3 = new S3Client({ endpoint, credentials, region: "us-east-1", forcePathStyle: true });
  for (const Bucket of ["plain", ...buckets.map(({ name }) => name)])
    await s3.send(new CreateBucketCommand({ Bucket }));
  await s3.send(new PutObjectCommand({ Bucket: "plain", Key: "object", Body: bytes }));
  s3.destroy();
  const store = await openStore(parseConfig({ buckets }), { credentials: () => credentials });
  await store.put("object", bytes).finally(() => store.close());
  return {
    ANYK_CONFIG: JSON.stringify({ buckets }),
    AWS_ENDPOINT_URL: endpoint,
    AWS_REGION: "us-east-1",
    AWS_ACCESS_KEY_ID: credentials.accessKeyId,
    AWS_SECRET_ACCESS_KEY: credentials.secretAccessKey,
    AWS_EC2_METADATA_DISABLED: "true",
  };
}

async function coldStart(file: string, env: NodeJS.ProcessEnv, bytes: Uint8Array): Promise<ColdStart> {
  const sandbox = join(import.meta.dirname, "cold-start/sandbox.ts");
  const { stdout } = await promisify(execFile)(process.execPath, [sandbox, file, "object"], { env });
  const start: ColdStart = JSON.parse(stdout);
  if (start.md5 !== createHash("md5").update(bytes).digest("hex"))
    throw new Error(`${file} gave other bytes`);
  return start;
}

const kilobytesIn = (folder: string) =>
  globSync(join(folder, "*")).reduce((sum, file) => sum + statSync(file).size, 0) / 1000;
