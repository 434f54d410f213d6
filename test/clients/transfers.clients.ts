import { randomBytes } from "node:crypto";
import { rm } from "node:fs/promises";
import { expect, test } from "vitest";
import { toolPath } from "../support/tools.ts";
import { MIB, startSite } from "./site.ts";

/** Each gives a function that copies or moves all that is in a folder. */
const CLIENTS = {
  async s5cmd({ run, url }) {
    const s5cmd = (...args) => run(toolPath("s5cmd"), ["--endpoint-url", url, "--retry-count", "0", ...args]);
    return (verb, from, to) => s5cmd(verb, `${from}/*`, `${to}/`);
  },
  async "the AWS CLI's CRT"({ run, url, write }) {
    const settings = "s3 =\n  preferred_transfer_client = crt\n  target_bandwidth = 1Gb/s\n";
    await write(".aws/config", `[default]\nregion = us-east-1\n${settings}`);
    return async (verb, from, to) => {
      const args = ["--debug", "--endpoint-url", url, "s3", verb, "--recursive", from, to];
      const { stderr } = await run(toolPath("aws"), args);
      // The CLI falls back in silence, and has no CRT copy.
      if (verb === "cp") expect(stderr.includes("s3transfer.crt")).toBe(true);
    };
  },
};

test.each(Object.keys(CLIENTS))(
  "%s uploads, moves and downloads; then again with a zone down",
  async (name) => {
    const site = await startSite();
    const { path, write, plant, contents, makeBucket, loseZone } = site;
    const transfer = await CLIENTS[name](site);
    await makeBucket("files");
    await plant("tree");
    await write("tree/large", randomBytes(52 * MIB));
    async function check(folder) {
      await transfer("cp", `s3://files/${folder}`, "back");
      expect(await contents("back")).toEqual(await contents("tree"));
      await rm(path("back"), { recursive: true });
    }

    await transfer("cp", "tree", "s3://files/healthy");
    await check("healthy");
    await loseZone();
    await transfer("mv", "s3://files/healthy", "s3://files/moved");
    await check("moved");
    await transfer("cp", "tree", "s3://files/degraded");
    await check("degraded");
  },
);
