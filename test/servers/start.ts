/** Starts real S3 servers on loopback, each empty and in a folder of its own. */
import { execFile } from "node:child_process";
import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { ListBucketsCommand, PutObjectCommand } from "@aws-sdk/client-s3";
import { startCeph } from "../../scripts/lab/bench/ceph/cluster.ts";
import { toolPath } from "../support/tools.ts";
import { Daemon, freePorts } from "./daemon.ts";
import { type Address, clientOf } from "./site.ts";

export interface Server extends Address {
  stop(): Promise<void>;
}

/** One whose process a test can kill, and start again on the same port and data. */
export interface Killable extends Server {
  kill(): Promise<void>;
  revive(): Promise<void>;
}

const region = "us-east-1";
/** Those of scripts/lab/ceph-up.sh. MinIO and SeaweedFS are given the same. */
const credentials = { accessKeyId: "test", secretAccessKey: "testtest" };

async function running(daemon: Daemon, address: Address, launch: () => unknown): Promise<Killable> {
  const revive = async () => {
    await launch();
    const client = clientOf(address);
    await daemon.until(() => client.send(new ListBucketsCommand())).finally(() => client.destroy());
  };
  await revive();
  return { ...address, revive, kill: () => daemon.kill(), stop: () => daemon.remove() };
}

export async function startMinio(): Promise<Killable> {
  const [program, [port], daemon] = [toolPath("minio"), await freePorts(1), new Daemon()];
  return running(daemon, { endpoint: `http://127.0.0.1:${port}`, region, credentials }, () =>
    daemon.start(program, ["server", "--address", `127.0.0.1:${port}`, join(daemon.folder, "data")], {
      MINIO_ROOT_USER: credentials.accessKeyId,
      MINIO_ROOT_PASSWORD: credentials.secretAccessKey,
      MINIO_UPDATE: "off",
      MINIO_BROWSER: "off",
    }),
  );
}

export async function startSeaweedfs(): Promise<Killable> {
  const [program, ports, daemon] = [toolPath("weed"), await freePorts(8), new Daemon()];
  const users = join(daemon.folder, "users.json");
  const keys = [{ accessKey: credentials.accessKeyId, secretKey: credentials.secretAccessKey }];
  const actions = ["Admin", "Read", "Write", "List"];
  writeFileSync(users, JSON.stringify({ identities: [{ name: "test", credentials: keys, actions }] }));
  const args = [
    ...["server", `-dir=${daemon.folder}`, "-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-master.telemetry=false"],
    ...["-s3", `-s3.config=${users}`, "-s3.port.iceberg=0"],
    ...["-master.volumeSizeLimitMB=64", "-volume.max=1000"],
    ...["s3", "master", "volume", "filer"]
      .flatMap((part) => [`${part}.port`, `${part}.port.grpc`])
      .map((flag, index) => `-${flag}=${ports[index]}`),
  ];
  const address = { endpoint: `http://127.0.0.1:${ports[0]}`, region, credentials };
  return running(daemon, address, async () => {
    // By default each bucket's first write waits for seven new volumes.
    daemon.start(program, args, { WEED_MASTER_VOLUME_GROWTH_COPY_1: "1" });
    // It answers long before its master has a volume to write to, and gives out a second only some 15 s after its start.
    const client = clientOf(address);
    const put = (Bucket: string) =>
      client.send(new PutObjectCommand({ Bucket, Key: "ready", Body: "ready" }));
    await daemon.until(() => put("ready").then(() => put(randomUUID()))).finally(() => client.destroy());
  });
}

export async function startGarage(): Promise<Killable> {
  const [program, [s3Port, rpcPort], daemon] = [toolPath("garage"), await freePorts(2), new Daemon()];
  const config = join(daemon.folder, "garage.toml");
  writeFileSync(
    config,
    `metadata_dir = "${daemon.folder}/meta"
    data_dir = "${daemon.folder}/data"
    db_engine = "sqlite"
    replication_factor = 1
    rpc_secret = "${"0".repeat(64)}"
    rpc_bind_addr = "127.0.0.1:${rpcPort}"
    rpc_public_addr = "127.0.0.1:${rpcPort}"
    [s3_api]
    api_bind_addr = "127.0.0.1:${s3Port}"
    s3_region = "${region}"`,
  );
  const garage = async (...args: string[]) =>
    (await promisify(execFile)(program, ["-c", config, ...args])).stdout.trim();
  const key = { accessKeyId: `GK${"0".repeat(24)}`, secretAccessKey: "0".repeat(64) };
  let isNew = true;
  return running(daemon, { endpoint: `http://127.0.0.1:${s3Port}`, region, credentials: key }, async () => {
    daemon.start(program, ["-c", config, "server"]);
    if (!isNew) return;
    isNew = false;
    await daemon.until(() => garage("status"));
    const [node] = (await garage("node", "id", "--quiet")).split("@");
    await garage("layout", "assign", "-z", "zone", "-c", "1G", node);
    await garage("layout", "apply", "--version", "1");
    await garage("key", "import", "--yes", key.accessKeyId, key.secretAccessKey);
    await garage("key", "allow", "--create-bucket", key.accessKeyId);
  });
}

export async function startCephGateway(): Promise<Server> {
  const { url, stop } = await startCeph(tmpdir());
  return { endpoint: url, region, credentials, stop: async () => stop() };
}

export const STARTERS = {
  minio: startMinio,
  seaweedfs: startSeaweedfs,
  garage: startGarage,
  ceph: startCephGateway,
};
