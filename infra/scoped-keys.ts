/** Scoped keys beside IAM: the secret that they are derived from, and the routes that take them. */
import { Stack, Stage, Token, Validations } from "aws-cdk-lib";
import { PolicyStatement } from "aws-cdk-lib/aws-iam";
import { Secret } from "aws-cdk-lib/aws-secretsmanager";
import { SCOPED_ROOT } from "../shared/access/token.ts";
import type { Route } from "../shared/api/route.ts";
import { type Layout, refusal } from "./layout.ts";
import { secretArnOf } from "./permissions.ts";
import type { Worker } from "./workers.ts";

const secretNameOf = ({ name }: Layout) => `${name}/token`;

/** A stack of its own beside `home`, so that the keys outlast any one API. */
export class TokenStack extends Stack {
  readonly #secret: Secret;

  constructor(home: Stack, layout: Layout) {
    const [region = home.region] = layout.created.keys();
    super(Stage.of(home), `${layout.name}-token`, {
      env: { account: home.account, region },
      description: `What the scoped keys of the anyk store ${layout.name} are derived from`,
    });
    if (Token.isUnresolved(region)) throw refusal("scopedKeys needs the stack's region, in its env");
    this.#secret = new Secret(this, "Token", {
      secretName: secretNameOf(layout),
      description: "The ANYK_TOKEN of an anyk store. A new value ends all its scoped keys.",
      generateSecretString: { passwordLength: 64, excludePunctuation: true },
    });
    Validations.of(this.#secret).acknowledge({
      id: "AwsSolutions-SMG4",
      reason: "Rotation would end every key.",
    });
  }

  /** Each API reads the copy in its own region. */
  serve(api: Stack): void {
    if (api.region !== this.region) this.#secret.addReplicaRegion(api.region);
    api.addStackDependency(this);
  }
}

export function useToken(worker: Worker, layout: Layout): void {
  const resources = [secretArnOf(worker, secretNameOf(layout))];
  worker.function.addToRolePolicy(
    new PolicyStatement({ actions: ["secretsmanager:GetSecretValue"], resources }),
  );
  worker.function.addEnvironment("ANYK_TOKEN_SECRET", secretNameOf(layout));
}

/** A second way to each route that a key could use. IAM lets anybody through, and the function wants a key. */
export function scopedTwinsOf(routes: readonly Route[]): Route[] {
  return routes
    .filter(({ access }) => access !== "open" && access !== "manage")
    .map((route) => ({ ...route, path: SCOPED_ROOT + route.path, access: "open" }));
}
