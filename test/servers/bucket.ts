/** What a bucket with safe names must do on a real server. */
import { S3Client } from "@aws-sdk/client-s3";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { probeQuirks } from "../../shared/buckets/probe/quirks.ts";
import { SafeNames } from "../../shared/buckets/safe-names.ts";
import { collect, pipelined } from "../../shared/concurrency.ts";
import { awkwardKeys } from "../buckets/awkward-keys.ts";
import { bucketContract, call, chunksOf, type Habits, inByteOrder, listAll } from "../buckets/contract.ts";
import { openBucket } from "./rig.ts";
import { type Address, createBucket } from "./site.ts";

/** `quirks` has a sample of each kind of plain name that the server mishandles. */
export function bucketOnServer(title: string, server: Address, habits: Habits, quirks: string[]) {
  // One bucket serves all, under a prefix each: SeaweedFS makes volumes for every bucket.
  let shared: ReturnType<typeof createBucket> | undefined;
  let made = 0;
  async function raw() {
    shared ??= createBucket(server);
    const prefix = `${String(made++).padStart(106, "p")}/`.repeat(3);
    return openBucket(server, (await shared).name, prefix);
  }
  const make = async () => new SafeNames(await raw());
  const putAll = (bucket, names) => collect(pipelined(names, 16, (name) => bucket.put(name, [], call)));

  bucketContract(title, { ...habits, make, makeMissing: () => new SafeNames(openBucket(server, "missing")) });

  test("pages past a thousand names, in and beside folders", async () => {
    const bucket = await make();
    const names = Array.from({ length: 1100 }, (_, index) => `r/${index % 7}${"/-.0é"[index % 5]}${index}`);
    await putAll(bucket, names);
    expect(await listAll(bucket, "r/")).toEqual(inByteOrder(names));
  });

  test("lists random names in order, from any start and under any prefix", async () => {
    const property = fc.asyncProperty(awkwardKeys, fc.nat(), fc.nat(6), async (keys, pick, cut) => {
      const bucket = await make();
      const names = inByteOrder(keys.map((key) => `r/${key}`));
      await putAll(bucket, names);
      const start = [...names[pick % names.length]].slice(0, -cut || undefined).join("");
      const following = names.filter((name) => Buffer.from(name).compare(Buffer.from(start)) > 0);
      const under = names.filter((name) => name.startsWith(start));
      expect(await listAll(bucket, "r/", 2)).toEqual(names);
      expect(await listAll(bucket, "r/", 3, start)).toEqual(following);
      expect(await listAll(bucket, start, 2)).toEqual(under);
      bucket.close();
    });
    await fc.assert(property, { numRuns: 12, endOnFailure: true });
  });

  test("takes the signature of a GET that goes past the SDK, and confirms a known copy", async () => {
    const bucket = await make();
    const name = "r/../a//b+c d!'()*é%2F?#@`";
    await bucket.put(name, chunksOf("text"), call);
    const known = await bucket.get(name, call);
    const send = vi.spyOn(S3Client.prototype, "send");
    onTestFinished(() => send.mockRestore());
    expect([await bucket.size(name, call), await bucket.get("r/absent", call)]).toEqual([4, undefined]);
    expect(await bucket.get(name, { ...call, known })).toBe(known);
    expect(send).not.toHaveBeenCalled();
  });

  test("the probe finds the plain names that it mishandles", async () => {
    const found = await probeQuirks(await raw(), "probe/1", call);
    expect(found.map(({ samples }) => samples.at(-1).slice(0, 10))).toEqual(quirks);
  });
}
