/** What each function may do in a bucket. docs/format.md says what the names hold. */
import { Stack } from "aws-cdk-lib";
import { PolicyStatement } from "aws-cdk-lib/aws-iam";
import type { Construct } from "constructs";
import { SAFE } from "../shared/buckets/safe-names/spelling.ts";
import { CATALOG } from "../shared/store/format/catalog.ts";
import {
  MARKER,
  NOTES,
  PARTS,
  PENDING,
  PROBES,
  RECORDS,
  SCRUBS,
  SETTINGS,
  SHARDS,
  UPLOADS,
} from "../shared/store/format/names.ts";
import { type Layout, withStandIns } from "./layout.ts";

/** Names, or prefixes if they end in a slash. */
export interface Access {
  readonly get: readonly string[];
  readonly put?: readonly string[];
  readonly delete?: readonly string[];
}

/** Whoever reads a record may have to write it back, or to finish a conditional write. Buckets spell keys two ways. */
const VOTED = [RECORDS, SAFE, SETTINGS];

/** Two such pieces fit in the 6,144 characters of a managed policy. */
const PIECE_CHARACTERS = 2600;

export const ACCESS = {
  read: { get: [MARKER, ...VOTED, SHARDS, CATALOG], put: VOTED },
  head: { get: [MARKER, ...VOTED], put: VOTED },
  /** A delete is a tombstone: only the scrub's sweep removes anything. A copy reads shards. */
  write: {
    get: [MARKER, ...VOTED, UPLOADS, PARTS, SHARDS],
    put: [...VOTED, UPLOADS, PARTS, SHARDS, PENDING],
  },
  /** POST /repairs adopts a wiped bucket, by giving it a marker, and mends a key's pending parts. A count lists. */
  admin: {
    get: [MARKER, ...VOTED, UPLOADS, PARTS, SHARDS, PROBES, SCRUBS, PENDING, CATALOG],
    put: [MARKER, ...VOTED, UPLOADS, PARTS, SHARDS, PROBES, SCRUBS, PENDING],
    delete: [PROBES, PENDING],
  },
  repair: {
    get: [MARKER, ...VOTED, UPLOADS, PARTS, SHARDS, PENDING],
    put: [...VOTED, UPLOADS, PARTS, SHARDS, PENDING],
    delete: [PENDING],
  },
  scrub: {
    get: ["*"],
    put: ["*"],
    delete: [...VOTED, UPLOADS, PARTS, SHARDS, PROBES, NOTES, SCRUBS, CATALOG, PENDING],
  },
  /** Only a write shows that a bucket takes writes. */
  watch: { get: [MARKER], put: [PROBES], delete: [PROBES] },
  /** A bucket that does not vote gets its marker with no condition, so IAM cannot hold this to creating one. */
  init: { get: [MARKER, PROBES], put: [MARKER, PROBES], delete: [PROBES] },
} satisfies Record<string, Access>;

export type Role = keyof typeof ACCESS;

export function statementsFor(scope: Construct, { buckets }: Layout, access: Access): PolicyStatement[] {
  const stack = Stack.of(scope);
  const owner = buckets.find((bucket) => bucket.owner)?.owner;
  // One pattern for a region's buckets keeps the policy within IAM's 10 KB.
  const own = buckets.filter(({ owner }) => owner).map(({ url }) => url.replace(/\d$/, "?"));
  const others = buckets.filter(({ owner, secret }) => !owner && !secret).map(({ url }) => url);
  const secrets = new Set(buckets.flatMap(({ secret }) => secret ?? []));
  const kmsKeys = [...new Set(buckets.flatMap(({ kmsKey }) => kmsKey ?? []))];
  const throughS3 = { StringLike: { "kms:ViaService": "s3.*.amazonaws.com" } };
  const statements = [
    // Anybody can take the name of a bucket that was deleted.
    ...bucketStatements(stack, own, access, { StringEquals: { "s3:ResourceAccount": owner } }),
    ...bucketStatements(stack, others, access, {}),
    ...allow(
      "secretsmanager:GetSecretValue",
      [...secrets].map((name) => secretArnOf(scope, name)),
    ),
    ...allow("kms:Decrypt", kmsKeys, throughS3),
    ...allow("kms:GenerateDataKey", access.put ? kmsKeys : [], throughS3),
  ];
  return statements.flatMap(inPieces);
}

/**
 * The CDK spreads a role's statements over as many policies as it takes, but cuts none, and IAM refuses a policy
 * that is too long. Their ids keep the pieces from being merged again.
 */
function inPieces(statement: PolicyStatement, number: number): PolicyStatement[] {
  const { resources } = statement;
  const count = Math.ceil(withStandIns(resources.join()).length / PIECE_CHARACTERS);
  if (count <= 1) return [statement];
  const size = Math.ceil(resources.length / count);
  return Array.from({ length: Math.ceil(resources.length / size) }, (_, i) =>
    statement.copy({ sid: `Access${number}Piece${i}`, resources: resources.slice(i * size, (i + 1) * size) }),
  );
}

/** Of the secret with this name in the scope's region. Secrets Manager adds six characters of its own. */
export function secretArnOf(scope: Construct, name: string): string {
  const { partition, region, account } = Stack.of(scope);
  return `arn:${partition}:secretsmanager:${region}:${account}:secret:${name}-??????`;
}

function bucketStatements({ partition }: Stack, urls: readonly string[], access: Access, conditions: object) {
  const arn = (path: string) => `arn:${partition}:s3:::${path}`;
  const roots = [...new Set(urls)].map((url) => url.slice("s3://".length).replace(/\/$/, ""));
  const objects = (names: readonly string[] = []) =>
    roots.flatMap((root) => names.map((name) => arn(`${root}/${name.replace(/\/$/, "/*")}`)));
  return [
    // With no condition on the prefix: S3 would otherwise answer 403 for an absent object, not 404.
    ...allow("s3:ListBucket", [...new Set(roots.map((root) => arn(root.replace(/\/.*/, ""))))], conditions),
    ...allow("s3:GetObject", objects(access.get), conditions),
    ...allow("s3:PutObject", objects(access.put), conditions),
    ...allow("s3:DeleteObject", objects(access.delete), conditions),
  ];
}

function allow(action: string, resources: string[], conditions: object = {}): PolicyStatement[] {
  return resources.length > 0
    ? [new PolicyStatement({ actions: [action], resources, conditions: { ...conditions } })]
    : [];
}
