import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { App, Validations } from "aws-cdk-lib";
import { AwsSolutionsChecks } from "cdk-nag";
import { afterAll } from "vitest";
import { addStacks } from "../../infra/stacks.ts";

export const ACCOUNT = "111122223333";
export const SHOWCASE = {
  regions: "us-east-1,us-east-2,us-west-2",
  deepScrubSchedule: "rate(30 days)",
  domain: { name: "store.example.com", hostedZoneId: "Z0123456789ABCDEFGHIJ" },
};

const { context: flags } = JSON.parse(readFileSync(new URL("../../cdk.json", import.meta.url), "utf8"));
const folder = mkdtempSync(join(tmpdir(), "anyk-cdk-"));
afterAll(() => rmSync(folder, { recursive: true }));

/** Its synth throws at any finding of the CDK's template validation, or of cdk-nag. */
export function newApp(settings = {}) {
  const app = new App({ outdir: mkdtempSync(join(folder, "out-")), context: { ...flags, ...settings } });
  Validations.of(app).addPlugins(new AwsSolutionsChecks(app));
  return app;
}

/** What `npm run deploy -- -c NAME=VALUE` would deploy. */
export function appWith(settings) {
  const app = newApp(settings);
  addStacks(app, { account: ACCOUNT, region: "us-east-1" });
  return app;
}
