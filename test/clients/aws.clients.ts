import { randomBytes } from "node:crypto";
import { readFile, rm } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { startMeddler } from "../support/meddler.ts";
import { send } from "../support/server.ts";
import { awsCli2, MIB, startSite } from "./site.ts";

const AWS = awsCli2();

async function awsSite() {
  const site = await startSite();
  const awsAt = async (url, args, env) =>
    (await site.run(AWS, ["--endpoint-url", url, "s3", ...args], env)).stdout.trim();
  const aws = (...args) => awsAt(site.url, args);
  await aws("mb", "s3://photos");
  return { ...site, aws, awsAt };
}

test("the AWS CLI copies 100 MiB, syncs and presigns; then again with a zone down", async () => {
  const { aws, write, path, plant, contents, loseZone, restUrl } = await awsSite();
  const large = randomBytes(100 * MIB);
  await write("large", large);

  async function store(round) {
    await aws("cp", "large", `s3://photos/${round}/large`);
    await plant(round);
    await aws("sync", round, `s3://photos/${round}/tree`);
  }
  async function check(round) {
    await aws("cp", `s3://photos/${round}/large`, "back/large");
    expect((await readFile(path("back/large"))).equals(large)).toBe(true);
    await aws("sync", `s3://photos/${round}/tree`, "back/tree");
    expect(await contents("back/tree")).toEqual(await contents(round));
    await rm(path("back"), { recursive: true });

    const name = "a b+c&d=e%20.bin";
    const linked = await fetch(await aws("presign", `s3://photos/${round}/tree/${name}`));
    const direct = await send(restUrl, "GET", `/objects/photos/${round}/tree/${encodeURIComponent(name)}`);
    const file = await readFile(path(`${round}/${name}`));
    expect([file.equals(Buffer.from(await linked.arrayBuffer())), file.equals(direct.body)]).toEqual([
      true,
      true,
    ]);
  }

  await store("healthy");
  await check("healthy");
  await loseZone();
  await check("healthy");
  await store("degraded");
  await check("degraded");

  await aws("mv", "--recursive", "s3://photos/healthy/tree", "s3://photos/moved");
  await aws("sync", "s3://photos/moved", "moved");
  expect(await contents("moved")).toEqual(await contents("healthy"));
  await aws("rb", "--force", "s3://photos");
  expect(await aws("ls")).toBe("");
});

test("the AWS CLI is refused a wrong secret, an altered body and an expired link", async () => {
  const { aws, awsAt, url, write } = await awsSite();
  await write("cat", "meow");
  const upload = ["cp", "cat", "s3://photos/cat"];
  await expect(awsAt(url, upload, { AWS_SECRET_ACCESS_KEY: "guess" })).rejects.toThrow(
    "SignatureDoesNotMatch",
  );

  const meddler = await startMeddler(url, ({ line, headers, body }) =>
    send(url, ...line.split(" "), { headers, body: body.toString().replace("meow", "woof") }),
  );
  await expect(awsAt(meddler.url, upload).finally(meddler.close)).rejects.toThrow(
    /XAmzContentSHA256Mismatch|BadDigest/,
  );
  expect(await aws("ls", "s3://photos")).toBe("");

  await aws(...upload);
  const link = await aws("presign", "--expires-in", "1", "s3://photos/cat");
  await sleep(1100);
  expect(await (await fetch(link)).text()).toContain("Request has expired");
});
