/** A real `anyk serve --s3-port` in a folder of its own, and other people's programs pointed at it. */
import { execFile, spawnSync } from "node:child_process";
import { hash, randomBytes } from "node:crypto";
import { mkdir, mkdtemp, readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { delimiter, dirname, join, relative } from "node:path";
import { promisify } from "node:util";
import { onTestFinished } from "vitest";
import { serveCli } from "../support/cli.ts";
import { send } from "../support/server.ts";
import { toolPath } from "../support/tools.ts";

export const MIB = 2 ** 20;
export const KEYS = { accessKeyId: "anyk", secretAccessKey: "not/a+secret" };

const FILES = {
  empty: 0,
  "inline.txt": 100,
  "a b+c&d=e%20.bin": 50_000,
  "<deep>/é😀/(stripes).bin": 9 * MIB,
};

export async function startSite(serveArgs = [], env = {}) {
  const folder = await mkdtemp(join(tmpdir(), "anyk-clients-"));
  const serverEnv = { ANYK_ACCESS_KEY: KEYS.accessKeyId, ANYK_SECRET_KEY: KEYS.secretAccessKey, ...env };
  const server = await serveCli(["--s3-port", "0", ...serveArgs], { cwd: folder, env: serverEnv });
  onTestFinished(async () => {
    await server.stop();
    await rm(folder, { recursive: true, maxRetries: 5 });
  });
  // Nothing of the user's own settings reaches a client.
  const baseEnv = {
    PATH: process.env.PATH,
    HOME: folder,
    LANG: "C.UTF-8",
    AWS_ACCESS_KEY_ID: KEYS.accessKeyId,
    AWS_SECRET_ACCESS_KEY: KEYS.secretAccessKey,
    AWS_ENDPOINT_URL: server.s3Url,
    AWS_EC2_METADATA_DISABLED: "true",
  };
  const path = (name) => join(folder, name);
  async function write(name, bytes) {
    await mkdir(dirname(path(name)), { recursive: true });
    await writeFile(path(name), bytes);
  }

  return {
    url: server.s3Url,
    restUrl: server.url,
    path,
    write,
    makeBucket: (name) => send(server.url, "PUT", `/objects/${name}/`),
    /** Rejects, with what the program printed, unless it exits with 0. */
    run: (program, args, env = {}) =>
      promisify(execFile)(program, args, { cwd: folder, env: { ...baseEnv, ...env }, maxBuffer: 64 * MIB }),
    /** Runs a program of this folder, with the endpoint's URL as its first argument. It prints JSON. */
    async python(script, ...args) {
      const command = [join(import.meta.dirname, script), server.s3Url, ...args];
      const { stdout } = await promisify(execFile)(toolPath("python"), command, {
        cwd: folder,
        env: baseEnv,
      });
      return JSON.parse(stdout);
    },
    async plant(tree) {
      for (const [name, size] of Object.entries(FILES)) await write(join(tree, name), randomBytes(size));
    },
    /** The SHA-256 of each file under a folder. */
    async contents(tree) {
      const entries = await readdir(path(tree), { recursive: true, withFileTypes: true });
      const files = entries
        .filter((entry) => entry.isFile())
        .map(({ parentPath, name }) => join(parentPath, name));
      const describe = async (file) => [relative(path(tree), file), hash("sha256", await readFile(file))];
      return Object.fromEntries(await Promise.all(files.map(describe)));
    },
    async loseZone() {
      // A file in a folder's place keeps a repair from adopting the bucket again.
      for (const bucket of [".anyk/bucket-3", ".anyk/bucket-4"]) {
        await rename(path(bucket), path(`${bucket}.lost`));
        await write(bucket, "");
      }
      const { status } = (await send(server.url, "GET", "/health")).json();
      if (status !== "degraded") throw new Error(`the store is ${status} without one of its zones`);
    },
  };
}

/** Not version 1, which pip installs under the same name. */
export function awsCli2() {
  const candidates = process.env.PATH.split(delimiter).map((folder) => join(folder, "aws"));
  const found = candidates.find((file) => spawnSync(file, ["--version"]).stdout?.includes("aws-cli/2."));
  if (!found) throw new Error("version 2 of the AWS CLI is not on the PATH");
  return found;
}
