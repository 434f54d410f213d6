import { existsSync } from "node:fs";
import { expect, test, vi } from "vitest";
import { send } from "../support/server.ts";
import { toolPath } from "../support/tools.ts";
import { startSite } from "./site.ts";

/** A run says that it holds the lock, and keeps it until it is released. It needs no provider. */
const configuration = (url) => `
terraform {
  backend "s3" {
    bucket                      = "state"
    key                         = "site.tfstate"
    region                      = "us-east-1"
    endpoints                   = { s3 = "${url}" }
    use_path_style              = true
    use_lockfile                = true
    skip_credentials_validation = true
    skip_requesting_account_id  = true
    skip_metadata_api_check     = true
  }
}
variable "run" {}
resource "terraform_data" "holder" {
  triggers_replace = var.run
  provisioner "local-exec" {
    command = "touch \${var.run}.holds; timeout 120 sh -c 'until [ -e \${var.run}.released ]; do sleep 0.1; done'"
  }
}
output "last" { value = var.run }
`;

test("of two OpenTofu runs one gets the state's lock; then again with a zone down", async () => {
  const { run, url, restUrl, path, write, makeBucket, loseZone } = await startSite();
  const tofu = (...args) => run(toolPath("tofu"), args);
  const apply = (name) => tofu("apply", "-auto-approve", "-no-color", "-var", `run=${name}`);
  const holds = (name) => existsSync(path(`${name}.holds`));
  await makeBucket("state");
  await write("main.tf", configuration(url));
  await tofu("init");

  async function contend(...names) {
    const runs = names.map(apply);
    await expect(Promise.race(runs)).rejects.toThrow(/Error acquiring the state lock.*PreconditionFailed/s);
    await vi.waitUntil(() => names.some(holds), { timeout: 120_000 });
    const winners = names.filter(holds);
    expect(winners).toHaveLength(1);
    await write(`${winners[0]}.released`, "");
    await Promise.any(runs);
    expect((await tofu("output", "-raw", "last")).stdout).toBe(winners[0]);
    expect((await send(restUrl, "GET", "/objects/state/site.tfstate.tflock")).status).toBe(404);
  }

  await contend("a", "b");
  await loseZone();
  await contend("c", "d");
});
