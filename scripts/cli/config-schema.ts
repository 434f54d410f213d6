/** The config's JSON Schema, for editors. It is made from the schema that checks a config, so the two agree. */
import * as z from "zod/mini";
import { configSchema } from "../../shared/store/config-fields.ts";

/** What an editor shows beside each key. docs/configuration.md says more. */
const DESCRIPTIONS: Readonly<Record<string, string>> = {
  code: "The erasure code of new objects, such as b:6 or rs:6,4, or auto. `anyk codes` lists them.",
  auto: "What the code auto must keep to, when it chooses a code for each object.",
  "auto.survive": "How many lost buckets every object's shards must survive; 2 by default.",
  "auto.maxStorage": "The most bytes stored for each byte of an object; 1.5 by default.",
  buckets: "Where the shards go: at least as many buckets as the code has shards.",
  graceSeconds: "How long the sweep waits before it deletes. A write must finish within half of it.",
  encryption: "Encrypts objects before they reach the buckets. A lost key is lost data.",
  "encryption.keyFile": "A file with a key from anyk keygen on each line. The first is for new writes.",
  store: "The id of the store that these buckets hold. With it, no new store is ever started.",
  scrub: "When anyk serve scrubs and sweeps: daily unless this says otherwise, or is false.",
  zone: "The zone that this process runs in. Reads and repairs prefer its buckets.",
  bufferMiB: "How much all requests together may hold of the stripes on their way; 192 by default.",
  "read.cacheMiB": "Keeps this much of what was read and verified. Each read still confirms the version.",
  "buckets.storageClass":
    "The S3 storage class of its shards, such as STANDARD_IA. Records keep the default.",
  read: "How reads are planned.",
  "buckets.name": "The store knows the bucket by this, so it cannot change.",
  "buckets.url":
    "s3://bucket, s3://bucket/prefix, or a folder: absolute, after ~/, or relative to this file.",
  "buckets.zone": "Buckets of one zone may be lost together, so shards are spread over zones.",
  "buckets.region": "The S3 bucket's region.",
  "buckets.endpoint": "An S3 server other than AWS, with http:// or https://.",
  "buckets.profile": "A profile in ~/.aws/credentials or ~/.aws/config.",
  "buckets.credentialsEnv": "The names of the environment variables that hold this bucket's keys.",
  "buckets.votes": "Whether it holds records. Left out, anyk chooses.",
  "buckets.retire": "Have `anyk layout --apply` move everything off it.",
  "buckets.weight": "Its share of the shards; 1 by default.",
};

export function configJsonSchema(): object {
  const schema = z.toJSONSchema(configSchema, {
    target: "draft-7",
    io: "input",
    unrepresentable: "any",
    override({ jsonSchema, path }) {
      const keys = path.filter((step) => step !== "properties" && step !== "items");
      if (path.at(-1) !== "items") jsonSchema.description ??= DESCRIPTIONS[keys.join(".")];
    },
  });
  const properties = { $schema: { type: "string" }, ...schema.properties };
  // The last two tell Visual Studio Code to accept what anyk does.
  return { ...schema, title: "anyk config", properties, allowComments: true, allowTrailingCommas: true };
}
