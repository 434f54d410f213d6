/** A deployment with `scopedKeys`. */
import { text } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { AnykClient } from "../../shared/client/client.ts";
import { Cloud } from "../infra/cloud/cloud.ts";
import { resourcesOf } from "../infra/cloud/template.ts";
import { smoke } from "../infra/smoke.ts";
import { appWith } from "../infra/synth.ts";

const REGIONS = ["us-east-1", "us-east-2"];
const allOf = ({ stacks }, type) => stacks.flatMap((stack) => resourcesOf(stack).all(type));

test("without the setting there is no secret for keys, and no route", { timeout: 120_000 }, () => {
  const assembly = appWith({}).synth();
  expect(assembly.stacks.map(({ stackName }) => stackName)).not.toContain("anyk-token");
  expect(
    allOf(assembly, "AWS::ApiGateway::Resource").filter(({ PathPart }) => /scoped|keys/.test(PathPart)),
  ).toEqual([]);
});

test("a key that one API made works at both, with no AWS credentials, in an encrypted store", {
  timeout: 240_000,
}, async () => {
  const cloud = await Cloud.start();
  onTestFinished(() => cloud.close());
  const assembly = appWith({ scopedKeys: "true", encryption: "true", apiRegions: REGIONS.join() }).synth();
  await cloud.deploy(assembly);
  const holders = allOf(assembly, "AWS::Lambda::Function").filter(
    ({ Environment }) => Environment.Variables.ANYK_TOKEN_SECRET,
  );
  expect(new Set(holders.map(({ ref }) => ref))).toEqual(
    new Set(["anyk-read", "anyk-head", "anyk-write", "anyk-admin"]),
  );
  const connect = (region, options) =>
    new AnykClient({ url: cloud.apis.get(region).url, region, attempts: 1, ...options });
  const [home, other] = REGIONS;
  const forbidden = { code: "forbidden" };

  const staff = connect(home, { credentials: cloud.user("ReaderPolicy", "WriterPolicy", "OperatorPolicy") });
  await expect(staff.keys.create({ prefix: "" })).rejects.toMatchObject(forbidden);
  await staff.put("theirs", Buffer.from("no"));
  const { keys } = connect(home, { credentials: cloud.user("KeyManagerPolicy") });
  const { id, token } = await keys.create({ prefix: "mine/", kind: "append-only" });

  await connect(home, { token }).put("mine/a", Buffer.from("yes"));
  const abroad = connect(other, { token });
  expect(await text((await abroad.get("mine/a")).body)).toBe("yes");
  expect((await abroad.list({ prefix: "mine/" })).objects).toHaveLength(1);
  await expect(abroad.stat("theirs")).rejects.toMatchObject(forbidden);
  await expect(abroad.delete("mine/a")).rejects.toMatchObject(forbidden);
  const link = await abroad.share("mine/a");
  expect(await (await fetch(link.url)).text()).toBe("yes");

  const { url } = cloud.apis.get(home);
  const master = cloud.secrets.get(`${home}:anyk/token`);
  const statusOf = async (path, bearer) =>
    (await fetch(url + path, { headers: bearer && { authorization: `Bearer ${bearer}` } })).status;
  expect(master).toBeDefined();
  expect([
    await statusOf("/scoped/objects/theirs"),
    await statusOf("/scoped/objects/theirs", master),
  ]).toEqual([401, 401]);
  expect([await statusOf("/objects/mine/a", token), await statusOf("/scoped/keys", token)]).toEqual([
    403, 403,
  ]);

  const { accessKeyId, secretAccessKey } = cloud.user(
    "ReaderPolicy",
    "WriterPolicy",
    "OperatorPolicy",
    "KeyManagerPolicy",
  );
  const env = { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey, AWS_PROFILE: "" };
  const { code, output } = await smoke(["--url", url, "--region", home, "--keys"], env);
  expect([code, output.match(/^ok/gm).length], output).toEqual([0, 20]);

  await keys.remove(id);
  await expect.poll(async () => (await fetch(link.url)).status, { timeout: 60_000, interval: 500 }).toBe(403);
  expect(cloud.denied).toEqual([]);
});
