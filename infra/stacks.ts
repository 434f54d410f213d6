/** The stacks that `npm run deploy` deploys. */

import { type App, CfnOutput, Stack, Validations } from "aws-cdk-lib";
import { ManagedPolicy } from "aws-cdk-lib/aws-iam";
import { Construct } from "constructs";
import type { AnykApi } from "./api.ts";
import { checkName, checkRegions, refusal } from "./layout.ts";
import type { AnykStoreProps } from "./props.ts";
import { settingsOf } from "./settings.ts";
import { AnykStore } from "./store.ts";

const GRANTS = { Reader: "grantRead", Writer: "grantWrite", Operator: "grantOperate" } as const;
const KEY_GRANTS = { KeyManager: "grantManageKeys" } as const;

/** `account` and `region` are those of the deployer's credentials. */
export function addStacks(app: App, { account, region }: { account?: string; region: string }): void {
  const { apiRegions: given, ...props } = settingsOf(app.node);
  const { name = "anyk", regions = [] } = props;
  // The second API is there beforehand: a new one needs new roles, and IAM takes changes only in us-east-1.
  const apiRegions = given ?? (regions.length > 0 ? regions.slice(0, props.localstack ? 1 : 2) : [region]);
  checkName(name);
  checkRegions(apiRegions);
  const [home, ...others] = apiRegions.map(
    (region) =>
      new Stack(app, `${name}-api-${region}`, {
        env: { account, region },
        description: `An API of the anyk store ${name}`,
      }),
  );
  if (!home) throw refusal("apiRegions needs at least one region");
  const store = new AnykStore(home, "Store", props);
  publish(store.api, props);
  // At the same path as the first, so that an API keeps its resources when it becomes the first.
  for (const stack of others) publish(store.addApi(new Construct(stack, "Store"), "Api"), props);
}

/** Outputs the URL, and a policy to attach for each kind of caller. */
function publish(api: AnykApi, { scopedKeys }: AnykStoreProps): void {
  const stack = Stack.of(api);
  new CfnOutput(stack, "Url", { value: api.url });
  new CfnOutput(stack, "AlarmTopic", { value: api.alarmTopic.topicArn });
  new CfnOutput(stack, "FailedJobs", { value: api.failedJobs.queueUrl });
  for (const [caller, grant] of [
    ...Object.entries(GRANTS),
    ...(scopedKeys ? Object.entries(KEY_GRANTS) : []),
  ]) {
    const policy = new ManagedPolicy(stack, caller);
    api[grant](policy);
    Validations.of(policy).acknowledge({
      id: "AwsSolutions-IAM5",
      reason: "A wildcard stands for the key or the id in a route's path.",
    });
    new CfnOutput(stack, `${caller}Policy`, { value: policy.managedPolicyArn });
  }
}
