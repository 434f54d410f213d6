/** The same requests for either server, from the AWS SDK at its default settings. */
import { hash, randomBytes } from "node:crypto";
import type { Readable } from "node:stream";
import { finished } from "node:stream/promises";
import { CreateBucketCommand, GetObjectCommand, PutObjectCommand, S3Client } from "@aws-sdk/client-s3";
import { assert } from "../../../../shared/errors.ts";

/** Those of scripts/lab/ceph-up.sh. */
export const KEYS = { accessKeyId: "test", secretAccessKey: "testtest" };

const Bucket = "bench";

export interface Sample {
  readonly name: string;
  readonly bytes: Buffer;
  readonly etag: string;
  /** How many objects hold these bytes. Requests go round them. */
  readonly copies: number;
}

export function sampleOf(name: string, sizeBytes: number, copies: number): Sample {
  const bytes = randomBytes(sizeBytes);
  return { name, bytes, etag: `"${hash("md5", bytes)}"`, copies };
}

export class Workload {
  readonly #client: S3Client;

  constructor(endpoint: string) {
    this.#client = new S3Client({ endpoint, region: "us-east-1", credentials: { ...KEYS } });
  }

  async fill(samples: readonly Sample[]): Promise<void> {
    await this.#client.send(new CreateBucketCommand({ Bucket }));
    for (const sample of samples) {
      for (let i = 0; i < sample.copies; i++) await this.put(sample, i);
    }
  }

  async put(sample: Sample, index: number): Promise<void> {
    const { ETag } = await this.#client.send(
      new PutObjectCommand({ ...address(sample, index), Body: sample.bytes }),
    );
    assert(ETag === sample.etag, "the server stored other bytes");
  }

  /** Compares every byte as it comes. */
  async get(sample: Sample, index: number): Promise<void> {
    const { Body } = await this.#client.send(new GetObjectCommand(address(sample, index)));
    let offset = 0;
    let isSame = true;
    const compare = (chunk: Buffer) => {
      isSame &&= chunk.equals(sample.bytes.subarray(offset, offset + chunk.length));
      offset += chunk.length;
    };
    await finished((Body as Readable).on("data", compare));
    assert(isSame && offset === sample.bytes.length, "the server sent other bytes");
  }

  close(): void {
    this.#client.destroy();
  }
}

const address = ({ name, copies }: Sample, index: number) => ({ Bucket, Key: `${name}/${index % copies}` });

/** Makes `count` calls, `width` at a time. */
export async function callRate(
  count: number,
  width: number,
  call: (index: number) => Promise<void>,
): Promise<number> {
  const startMs = performance.now();
  let next = 0;
  const work = async () => {
    while (next < count) await call(next++);
  };
  await Promise.all(Array.from({ length: width }, work));
  return (1000 * count) / (performance.now() - startMs);
}
