/** The secrets that sign links. */
import { Validations } from "aws-cdk-lib";
import { PolicyStatement } from "aws-cdk-lib/aws-iam";
import { Secret } from "aws-cdk-lib/aws-secretsmanager";
import type { Construct } from "constructs";
import { secretArnOf } from "./permissions.ts";
import type { Worker } from "./workers.ts";

export function addLinkSecret(scope: Construct, id: string, secretName?: string): Secret {
  const secret = new Secret(scope, id, {
    secretName,
    description: "Signs the links of anyk share. A new value revokes them all.",
    generateSecretString: { passwordLength: 64, excludePunctuation: true },
  });
  Validations.of(secret).acknowledge({
    id: "AwsSolutions-SMG4",
    reason: "Rotation would end links before their time.",
  });
  return secret;
}

/** An API's own secret, which has no name that another region could know. */
export function useOwnSecret({ function: lambda }: Worker, { secretArn }: Secret): void {
  lambda.addToRolePolicy(mayRead(secretArn));
  lambda.addEnvironment("ANYK_LINK_SECRET", secretArn);
}

/** The one that all the APIs of a store have, each in its own region. */
export function useSharedSecret(worker: Worker, name: string): void {
  worker.function.addToRolePolicy(mayRead(secretArnOf(worker, name)));
  worker.function.addEnvironment("ANYK_SHARED_LINK_SECRET", name);
}

const mayRead = (arn: string) =>
  new PolicyStatement({ actions: ["secretsmanager:GetSecretValue"], resources: [arn] });
