/** The store's key file, as a secret in several regions that outlives every stack. */
import { RemovalPolicy, Stack, Stage, Token, Validations } from "aws-cdk-lib";
import { PolicyStatement } from "aws-cdk-lib/aws-iam";
import type { Function as LambdaFunction } from "aws-cdk-lib/aws-lambda";
import { Secret } from "aws-cdk-lib/aws-secretsmanager";
import { MARKER } from "../shared/store/format/names.ts";
import { checkRegions, type Layout, refusal } from "./layout.ts";
import { type Role, secretArnOf, statementsFor } from "./permissions.ts";

/** Two regions of each area, so that a copy that anyk has to place stays near the first. */
const NEIGHBOURS: Readonly<Record<string, readonly string[]>> = {
  us: ["us-east-2", "us-west-2"],
  eu: ["eu-central-1", "eu-west-1"],
  ap: ["ap-southeast-1", "ap-northeast-1"],
};

/** Maintenance needs no key, so its functions get none. */
const KEY_HOLDERS: readonly Role[] = ["read", "head", "write", "init"];

export function grantKey(lambda: LambdaFunction, role: Role, layout: Layout): void {
  const { keySecret } = layout;
  if (!keySecret || !KEY_HOLDERS.includes(role)) return;
  const resources = [secretArnOf(lambda, keySecret)];
  lambda.addToRolePolicy(new PolicyStatement({ actions: ["secretsmanager:GetSecretValue"], resources }));
  lambda.addEnvironment("ANYK_KEY_SECRET", keySecret);
  if (role !== "init") return;
  // It enters the key in the markers of a store that exists.
  for (const statement of statementsFor(lambda, layout, { get: [MARKER], put: [MARKER] }))
    lambda.addToRolePolicy(statement);
}

/** A stack of its own beside `home`, so that an API can come and go without it. */
export class KeyStack extends Stack {
  readonly #secret: Secret;
  readonly #regions = new Set<string>();

  /** `more` are regions that get a copy, beside those of the buckets and the APIs. */
  constructor(home: Stack, { name, created, keySecret }: Layout, more: readonly string[]) {
    // That of the first buckets never changes, and the first API's may.
    const [region = home.region] = [...created.keys(), ...more];
    super(Stage.of(home), `${name}-key`, {
      env: { account: home.account, region },
      description: `The encryption key of the anyk store ${name}`,
    });
    if (Token.isUnresolved(region)) throw refusal("encryption needs the stack's region, in its env");
    checkRegions(more);
    this.#secret = new Secret(this, "Keys", {
      secretName: keySecret,
      description: "The key file of an anyk store. Without it, the store's objects are lost.",
      // 43 letters and digits are 32 bytes in base64. Any change here makes CloudFormation overwrite the key.
      generateSecretString: { passwordLength: 43, excludePunctuation: true },
      removalPolicy: RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE,
    });
    Validations.of(this.#secret).acknowledge({
      id: "AwsSolutions-SMG4",
      reason: "A new key must go beside the old one until anyk rotate has rewritten the records.",
    });
    this.#regions.add(region);
    for (const other of [home.region, ...created.keys(), ...more]) this.#copyTo(other);
    if (this.#regions.size === 1) this.#copyTo(neighbourOf(region));
  }

  /** Each API reads the copy in its own region. */
  serve(api: Stack): void {
    this.#copyTo(api.region);
    api.addStackDependency(this);
  }

  #copyTo(region: string): void {
    if (!this.#regions.has(region)) this.#secret.addReplicaRegion(region);
    this.#regions.add(region);
  }
}

function neighbourOf(region: string): string {
  const area = /^([a-z]+)-[a-z]+-\d+$/.exec(region)?.[1] ?? "";
  const neighbour = NEIGHBOURS[area]?.find((other) => other !== region);
  if (neighbour) return neighbour;
  throw refusal(`the key needs a second region beside ${region}; name one, as in encryption=us-east-2`);
}
