import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { copyFile, mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { connect as connectPlainly } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { connect } from "node:tls";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { createAuthority } from "../support/authority.ts";
import { runCli, serveCli } from "../support/cli.ts";
import { awsCli2, MIB, startSite } from "./site.ts";

const folder = await mkdtemp(join(tmpdir(), "anyk-tls-"));
afterAll(() => rm(folder, { recursive: true, maxRetries: 5 }));
const { caFile, issue } = createAuthority(folder);
const flagsFor = ({ cert, key }) => ["--tls-cert", cert, "--tls-key", key];

test("the AWS CLI, rclone, restic, curl and anyk work over TLS, once they trust the authority", async () => {
  const { run, url, restUrl, path, write, plant, contents } = await startSite(flagsFor(issue("server")));
  await plant("tree");
  const tree = await contents("tree");

  const aws = (...args) => run(awsCli2(), ["--endpoint-url", url, ...args], { AWS_MAX_ATTEMPTS: "1" });
  await expect(aws("s3", "ls")).rejects.toThrow("CERTIFICATE_VERIFY_FAILED");
  await aws("--ca-bundle", caFile, "s3", "mb", "s3://photos");
  await aws("--ca-bundle", caFile, "s3", "sync", "tree", "s3://photos/tree");

  const remote = `[anyk]\ntype = s3\nprovider = Other\nenv_auth = true\nendpoint = ${url}\n`;
  await write(".config/rclone/rclone.conf", remote);
  await run("rclone", ["--ca-cert", caFile, "copy", "anyk:photos/tree", "copied"]);
  expect(await contents("copied")).toEqual(tree);

  const repository = { RESTIC_REPOSITORY: `s3:${url}/backup`, RESTIC_PASSWORD: "test" };
  const restic = (...args) => run("restic", ["--cacert", caFile, ...args], repository);
  await restic("init");
  await restic("backup", "tree");
  await restic("restore", "latest", "--target", "restored");
  expect(await contents("restored/tree")).toEqual(tree);

  const film = randomBytes(5 * MIB);
  const anyk = (env) => runCli(["put", "-", "film"], { input: film, env: { ANYK_URL: restUrl, ...env } });
  expect((await anyk({})).stderr).toMatch(/certificate/);
  expect((await anyk({ NODE_EXTRA_CA_CERTS: caFile })).code).toBe(0);
  await run("curl", ["--fail", "--cacert", caFile, "--output", "film", `${restUrl}/objects/film`]);
  expect(film.equals(await readFile(path("film")))).toBe(true);
});

test("SIGHUP renews the certificate on both ports, keeps connections, and survives bad files", async () => {
  const [files, renewed] = [issue("first"), issue("second")];
  const env = { ANYK_ACCESS_KEY: "anyk", ANYK_SECRET_KEY: "secret" };
  const server = await serveCli(["--s3-port", "0", ...flagsFor(files)], { cwd: folder, env });
  onTestFinished(async () => void (await server.stop()));
  const ca = await readFile(caFile);
  const addressOf = (url) => ({ host: "127.0.0.1", port: Number(new URL(url).port) });
  async function open(url) {
    const socket = connect({ ...addressOf(url), ca }).on("error", () => {});
    await once(socket, "secureConnect");
    return socket;
  }
  const names = async () =>
    (await Promise.all([server.url, server.s3Url].map(open))).map((s) => s.getPeerCertificate().subject.CN);
  async function hangUp() {
    server.child.kill("SIGHUP");
    return String(await once(server.child.stderr, "data"));
  }
  const older = await open(server.url);

  await copyFile(renewed.cert, files.cert);
  expect(await hangUp()).toMatch(/keeping the previous certificate: .*first.key is not the key of/);
  expect(await names()).toEqual(["first", "first"]);
  await copyFile(renewed.key, files.key);
  expect(await hangUp()).toContain("reloaded");
  expect(await names()).toEqual(["second", "second"]);
  older.write("GET /health HTTP/1.1\r\nhost: 127.0.0.1\r\n\r\n");
  expect(String(await once(older, "data"))).toMatch(/^HTTP\/1.1 200/);

  // A connection that never starts its handshake must not hold up the end.
  const silent = connectPlainly(addressOf(server.url)).on("error", () => {});
  await once(silent, "connect");
  await names();
  expect((await server.stop()).code).toBe(0);
});

test("a server with bad TLS files names the fault, and does not start", async () => {
  const { cert, key } = issue("sound");
  const junk = join(folder, "junk");
  await writeFile(junk, "junk");
  for (const [flags, message] of [
    [["--tls-cert", cert], "--tls-cert and --tls-key go together"],
    [flagsFor({ cert: junk, key }), "junk must hold a certificate"],
    [flagsFor({ cert, key: cert }), "sound.crt must hold a private key"],
    [flagsFor({ cert, key: `${key}.absent` }), "cannot read"],
  ]) {
    const { code, stderr } = await runCli(["serve", "--port", "0", ...flags], { cwd: folder });
    expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
  }
});
