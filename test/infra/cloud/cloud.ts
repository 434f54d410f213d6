/** A stand-in for AWS on loopback. All that it knows of anyk, it reads from the synthesised templates. */
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { startS3Server } from "../../support/s3-server.ts";
import { gatewayOf } from "./gateway.ts";
import { allows, statementsOf } from "./iam.ts";
import { LambdaFunction } from "./lambda.ts";
import { Queues } from "./queues.ts";
import { servicesOf } from "./services.ts";
import { keysOf } from "./signature.ts";
import { resourcesOf } from "./template.ts";

export class Cloud {
  /** By name: its region, and its account or else the one key that opens it; also its `kmsKey` and `objectLock`. */
  buckets = new Map();
  /** By ARN, or by `REGION:NAME`. */
  secrets = new Map();
  queues = new Queues();
  /** By ARN. */
  functions = new Map();
  /** By region: `{url, stack}`. */
  apis = new Map();
  lostRegions = new Set();
  /** Each call of a function that its role does not allow. */
  denied = [];
  /** What custom resources have told CloudFormation. */
  answers = [];
  #principals = new Map();
  #servers = [];
  #background = new Set();

  static async start({ isLocalStack = false } = {}) {
    const cloud = Object.assign(new Cloud(), { isLocalStack, iam: !isLocalStack, s3: await startS3Server() });
    cloud.endpoint = await cloud.#serve(servicesOf(cloud));
    return cloud;
  }

  /** Creates what is new, and runs the custom resources. It rejects if one of them fails. */
  async deploy({ stacks, directory }, RequestType = "Create") {
    for (const stack of stacks.map(resourcesOf)) {
      const { account, region } = stack;
      this.account = account;
      for (const { BucketName } of stack.all("AWS::S3::Bucket"))
        await this.addBucket(BucketName, { account, region });
      for (const secret of stack.all("AWS::SecretsManager::Secret")) this.#addSecret(secret, region);
      this.queues.add(stack);
      for (const { ref } of stack.all("AWS::IAM::Role")) this.#principals.set(ref, statementsOf(stack, ref));
      for (const properties of stack.all("AWS::Lambda::Function")) {
        const arn = `arn:aws:lambda:${region}:${account}:function:${properties.ref}`;
        await this.functions.get(arn)?.close();
        this.functions.set(
          arn,
          new LambdaFunction(properties, { directory, account, region, endpoint: this.endpoint }),
        );
      }
      if (stack.outputs.Url) await this.#addApi(stack);
      const custom = ["Custom::AnykStore", "Custom::AnykLayout"].flatMap((type) => stack.all(type));
      for (const { ServiceToken, type: ResourceType, ...ResourceProperties } of custom) {
        await this.functions
          .get(ServiceToken)
          .invoke({ RequestType, ResourceType, ResourceProperties, ResponseURL: this.endpoint });
        if (this.answers.at(-1).Status !== "SUCCESS") throw new Error(this.answers.at(-1).Reason);
      }
    }
  }

  /** The messages in the queues of failed jobs. */
  get failedJobs() {
    return this.queues.bodies({ polled: false });
  }

  async addBucket(name, bucket) {
    if (!this.buckets.has(name)) await this.s3.createBucket(name);
    this.buckets.set(name, bucket);
  }

  /** Credentials that have the policies which these outputs of each API's stack name. */
  user(...outputs) {
    const stacks = Array.from(this.apis.values(), ({ stack }) => stack);
    const statements = stacks.flatMap((stack) =>
      outputs.flatMap((name) => statementsOf(stack, stack.outputs[name])),
    );
    this.#principals.set(outputs.join("-"), statements);
    return keysOf(outputs.join("-"));
  }

  function(name, region = "us-east-1") {
    return this.functions.get(`arn:aws:lambda:${region}:${this.account}:function:${name}`);
  }

  authorise(keyId, action, resource, facts) {
    const isAllowed = !this.iam || allows(this.#principals.get(keyId) ?? [], action, resource, facts);
    const caller = this.functions.values().find(({ properties }) => properties.Role === keyId);
    if (!isAllowed && caller) this.denied.push(`${caller.properties.ref}: ${action} on ${resource}`);
    return isAllowed;
  }

  /** An asynchronous invocation, with the template's retries and destination, but no pause between attempts. */
  invokeLater(arn, event) {
    const lambda = this.functions.get(arn);
    const { ref, Role } = lambda.properties;
    const settings = this.apis.get(arn.split(":")[3]).stack.all("AWS::Lambda::EventInvokeConfig");
    const { MaximumRetryAttempts = 2, DestinationConfig } =
      settings.find(({ FunctionName }) => FunctionName === ref) ?? {};
    const attempt = (retries) =>
      lambda.invoke(event).catch(({ message }) => {
        if (retries > 0) return attempt(retries - 1);
        const queue = DestinationConfig?.OnFailure.Destination;
        if (this.authorise(Role, "sqs:SendMessage", queue))
          this.queues.send(queue, JSON.stringify({ event, message }));
      });
    this.inBackground(attempt(MaximumRetryAttempts));
  }

  inBackground(work) {
    const job = work.finally(() => this.#background.delete(job));
    this.#background.add(job);
  }

  /** Fires the rules with this schedule, in every region that is not lost, and waits for all that follows. */
  async tick(schedule) {
    const live = [...this.apis].filter(([region]) => !this.lostRegions.has(region));
    const rules = live.flatMap(([, { stack }]) => stack.all("AWS::Events::Rule"));
    const targets = rules
      .filter(({ ScheduleExpression }) => ScheduleExpression === schedule)
      .flatMap(({ Targets }) => Targets);
    for (const { Arn, Input } of targets) this.invokeLater(Arn, JSON.parse(Input));
    await this.settled();
  }

  async settled() {
    while (this.#background.size > 0) await Promise.all(this.#background);
  }

  async close() {
    await this.settled();
    await Promise.all(this.functions.values().map((lambda) => lambda.close()));
    for (const server of this.#servers) server.close().closeAllConnections();
    await this.s3.close();
  }

  #addSecret({ ref, Name, ReplicaRegions = [], GenerateSecretString }, home) {
    const value =
      this.secrets.get(ref) ?? randomBytes(32).toString("hex").slice(0, GenerateSecretString?.PasswordLength);
    const names = Name
      ? [home, ...ReplicaRegions.map(({ Region }) => Region)].map((at) => `${at}:${Name}`)
      : [];
    for (const id of [ref, ...names]) this.secrets.set(id, value);
  }

  async #addApi(stack) {
    const gateway = gatewayOf(stack, {
      mayInvoke: this.iam && ((keyId, arn) => this.authorise(keyId, "execute-api:Invoke", arn)),
      isLocalStack: this.isLocalStack,
      functionAt: (arn) => this.functions.get(arn),
    });
    const origin = await this.#serve((request, response) =>
      this.lostRegions.has(stack.region) ? request.destroy() : gateway(request, response),
    );
    this.apis.set(stack.region, { stack, url: `${origin}/${stack.outputs.Url.split("/").at(-1)}` });
  }

  async #serve(listener) {
    const server = createServer({ keepAliveTimeout: 0, maxHeaderSize: 2 ** 16 }, listener).listen(
      0,
      "127.0.0.1",
    );
    this.#servers.push(server);
    await once(server, "listening");
    return `http://127.0.0.1:${server.address().port}`;
  }
}
