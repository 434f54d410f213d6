import type { Schedule } from "aws-cdk-lib/aws-events";

/** A bucket that the deployment uses and does not own: on AWS, or on any server that speaks S3's protocol. */
export interface ExistingBucket {
  /** The store knows it by this name for ever. */
  readonly name: string;
  /** `s3://bucket` or `s3://bucket/prefix`. In a new store it must be empty. */
  readonly url: string;
  /** Required on AWS. @default "us-east-1", with an endpoint */
  readonly region?: string;
  /** @default AWS */
  readonly endpoint?: string;
  /** Buckets that may be lost together share one. @default the endpoint's host, or else the region */
  readonly zone?: string;
  /**
   * The name of a secret in Secrets Manager, `{"accessKeyId": ..., "secretAccessKey": ...}`. Each API reads
   * it in its own region. Required with an endpoint.
   * @default each function's own role
   */
  readonly secret?: string;
  /** The ARN of the KMS key that the bucket encrypts with, if that is a customer's. @default none */
  readonly kmsKey?: string;
  /** Of its shards. @default the server's default */
  readonly storageClass?: string;
  /** Moves the store off it. Once that is done, it can be left out. @default false */
  readonly retire?: boolean;
}

export interface Domain {
  /** Such as `store.example.com`. */
  readonly name: string;
  /** The public hosted zone in Route 53 that the name lies in. */
  readonly hostedZoneId: string;
}

/** What every API of one store has in common. */
export interface LayoutProps {
  /** Starts the names of the buckets, their stacks and the functions. @default "anyk" */
  readonly name?: string;
  /** The code of a write that names none, or "auto". @default "b:6" */
  readonly code?: string;
  /** What the code "auto" must keep to. @default 2 lost buckets, in 1.5 times the storage */
  readonly auto?: { readonly survive?: number; readonly maxStorage?: number };
  /** Where to create buckets, in a stack for each. @default the stack's own; none if `buckets` is given */
  readonly regions?: readonly string[];
  /** Regions that were in `regions`, whose buckets the store is to move off. Nothing is deployed to them. @default none */
  readonly retiredRegions?: readonly string[];
  /** Accepts a change of buckets after which the store survives less. @default false */
  readonly allowWeaker?: boolean;
  /** Takes a store in format 1 to format 2, as any change of buckets does too. There is no way back. @default false */
  readonly upgrade?: boolean;
  /** @default as few as make six buckets in all */
  readonly bucketsPerRegion?: number;
  /**
   * Of new shards in the buckets that are created, such as `STANDARD_IA` or `GLACIER_IR`. Records stay in Standard.
   * @default "STANDARD"
   */
  readonly storageClass?: string;
  /** @default none */
  readonly buckets?: readonly ExistingBucket[];
  /**
   * How many extra bytes a read may fetch, to be faster, for each byte that it needs. Between regions they cost.
   * @default any number
   */
  readonly extraBytes?: number;
  /**
   * Encrypts objects before they reach the buckets, with a key in Secrets Manager that is copied to the store's
   * regions and outlives its stacks. A list names more regions for copies. It cannot be turned off again.
   * @default false
   */
  readonly encryption?: boolean | readonly string[];
  /** Accepts a layout of several zones that cannot lose one of them. @default false */
  readonly allowCriticalZone?: boolean;
}

export interface AnykApiProps {
  /** Of each function that moves data. At 1769 it has a whole core. @default 1769 */
  readonly memoryMiB?: number;
  /** When a shallow scrub runs, or false for never. @default weekly */
  readonly scrubSchedule?: Schedule | false;
  /** When a scrub that reads every byte runs. @default false */
  readonly deepScrubSchedule?: Schedule | false;
  /**
   * How many repairs may run at once. False reserves no concurrency for repairs or scrubs, as an account
   * with the lowest Lambda quota requires.
   * @default 10
   */
  readonly repairConcurrency?: number | false;
  /** How many ranges of scrubs, recodes and changes of layout run at once, from 2 to 128. @default 8 */
  readonly scrubConcurrency?: number;
  /** API Gateway's throttle. A burst may be twice this. @default 500 */
  readonly requestsPerSecond?: number;
  /** Subscribed to the alarms. @default nobody */
  readonly alarmEmail?: string;
  /** Leads to the first API, and to the second while the first is not ready. @default none */
  readonly domain?: Domain;
  /** Serves `anyk share`, whose links take no IAM signature. @default true */
  readonly links?: boolean;
  /**
   * Sets the role with which API Gateway writes access logs, one for the whole account and region.
   * Turn it off if that is already set.
   * @default true
   */
  readonly cloudWatchRole?: boolean;
  /** Leaves out what LocalStack lacks: streaming, custom resources and dashboards. @default false */
  readonly localstack?: boolean;
}

export interface AnykStoreProps extends LayoutProps, AnykApiProps {
  /** Serves `anyk keys`, whose tokens take the place of an IAM signature at every API. @default false */
  readonly scopedKeys?: boolean;
}
