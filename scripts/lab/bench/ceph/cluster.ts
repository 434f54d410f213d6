/** A throw-away Ceph cluster, for as long as this process needs it. */
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";

const SCRIPT = join(import.meta.dirname, "../../ceph-up.sh");

/** Its files go under `parent`. scripts/lab/ceph-up.sh describes the pools, and names the keys. */
export async function startCeph(parent: string, pool?: "isa"): Promise<{ url: string; stop(): void }> {
  const folder = mkdtempSync(join(parent, "anyk-ceph-"));
  const cephUp = (...args: string[]) =>
    execFileSync("bash", [SCRIPT, ...args], { stdio: "inherit", env: { ...process.env, POOL: pool } });
  const ports = await twoFreePorts();
  cephUp("start", folder, ...ports);
  // The daemons are detached, so an interrupted run must stop them too.
  const stop = () => {
    process.off("exit", stop);
    cephUp("stop", folder);
    rmSync(folder, { recursive: true });
  };
  process.on("exit", stop);
  return { url: `http://127.0.0.1:${ports[0]}`, stop };
}

/** Ceph cannot be given port 0. */
async function twoFreePorts(): Promise<string[]> {
  const servers = [1, 2].map(() => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => String((server.address() as AddressInfo).port));
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}
