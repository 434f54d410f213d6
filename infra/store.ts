import { Stack, Token } from "aws-cdk-lib";
import { Schedule } from "aws-cdk-lib/aws-events";
import type { Secret } from "aws-cdk-lib/aws-secretsmanager";
import { Construct } from "constructs";
import { AnykApi } from "./api.ts";
import { bucketStacks } from "./buckets.ts";
import { KeyStack } from "./encryption.ts";
import { type Layout, layOut, refusal } from "./layout.ts";
import { addLinkSecret } from "./links.ts";
import type { AnykApiProps, AnykStoreProps } from "./props.ts";
import { TokenStack } from "./scoped-keys.ts";

const WEEKLY = Schedule.cron({ weekDay: "SUN", hour: "3", minute: "0" });

/** A store: an API in this stack, and beside it a stack of buckets for each region. */
export class AnykStore extends Construct {
  readonly api: AnykApi;
  readonly #layout: Layout;
  readonly #props: AnykApiProps;
  readonly #bucketStacks: readonly Stack[];
  readonly #keyStack: KeyStack | undefined;
  readonly #tokenStack: TokenStack | undefined;
  readonly #apiRegions = new Set<string>();
  #linkSecret: Secret | undefined;

  constructor(scope: Construct, id: string, props: AnykStoreProps = {}) {
    super(scope, id);
    this.#props = { ...props, scrubSchedule: props.scrubSchedule ?? WEEKLY };
    this.#layout = layOut(Stack.of(this), props);
    this.#bucketStacks = bucketStacks(Stack.of(this), this.#layout);
    const { encryption } = props;
    if (encryption)
      this.#keyStack = new KeyStack(Stack.of(this), this.#layout, encryption === true ? [] : encryption);
    if (props.scopedKeys) this.#tokenStack = new TokenStack(Stack.of(this), this.#layout);
    this.api = this.addApi(this, "Api");
  }

  /**
   * Adds an API over the same buckets, in a stack of another region. It needs nothing of the first, and takes
   * the store's props.
   */
  addApi(scope: Construct, id: string, props: AnykApiProps = {}): AnykApi {
    const stack = Stack.of(scope);
    const regions = [...this.#apiRegions, stack.region];
    if (regions.length > 1 && regions.some(Token.isUnresolved)) {
      throw refusal("a store with several APIs needs the region of each stack, in its env");
    }
    if (this.#apiRegions.has(stack.region)) throw refusal(`the store has an API in ${stack.region} already`);
    if (stack.account !== Stack.of(this).account) throw refusal("every API must be in the store's account");
    this.#apiRegions.add(stack.region);
    for (const buckets of this.#bucketStacks) stack.addStackDependency(buckets);
    this.#keyStack?.serve(stack);
    this.#tokenStack?.serve(stack);
    const rank = this.#apiRegions.size - 1;
    const settings = { ...this.#props, ...props };
    const standby = rank > 0 && !props.scrubSchedule && !props.deepScrubSchedule;
    const scopedKeys = this.#tokenStack !== undefined;
    const api = new AnykApi(scope, id, this.#layout, settings, { rank, standby, scopedKeys });
    if (rank > 0 && settings.links !== false) this.#shareLinks(api);
    return api;
  }

  /** The name has the first API's region, so that another API can become the first beside its old replica. */
  #shareLinks(api: AnykApi): void {
    const name = `${this.#layout.name}/${Stack.of(this).region}/links`;
    if (!this.#linkSecret) {
      this.#linkSecret = addLinkSecret(this, "SharedLinkSecret", name);
      this.api.shareLinks(name);
    }
    this.#linkSecret.addReplicaRegion(Stack.of(api).region);
    api.shareLinks(name);
  }
}
