/** Runs one Ceph cluster for all the tests in this folder. */
import { tmpdir } from "node:os";
import { startCeph } from "../../scripts/lab/bench/ceph/cluster.ts";

export default async function setup(project) {
  const { url, stop } = await startCeph(tmpdir());
  project.provide("endpoint", url);
  return stop;
}
