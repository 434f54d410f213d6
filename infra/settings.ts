/** The app's settings, from the context: cdk.json holds them as JSON, and `-c NAME=VALUE` as text. */
import { Schedule } from "aws-cdk-lib/aws-events";
import type { Node } from "constructs";
import * as z from "zod/mini";
import english from "zod/v4/locales/en.js";
import { refusal } from "./layout.ts";
import type { AnykStoreProps } from "./props.ts";

export interface Settings extends AnykStoreProps {
  readonly apiRegions?: readonly string[];
}

const text = z.optional(z.string());
const fromText = <Value>(convert: (text: string) => unknown, schema: z.ZodMiniType<Value>) =>
  z.optional(
    z.pipe(
      z.transform((value) => (typeof value === "string" ? convert(value) : value)),
      schema,
    ),
  );

const number = fromText(parsed, z.number());
const flag = fromText(parsed, z.boolean());
const list = fromText((names) => names.split(",").map((name) => name.trim()), z.array(z.string()));

const SCHEDULE = "must be false, or a schedule such as rate(7 days) or cron(0 3 ? * SUN *)";
const schedule = fromText(
  (expression) =>
    /^(rate|cron)\(.+\)$/.test(expression) ? Schedule.expression(expression) : parsed(expression),
  z.custom<Schedule | false>((value) => value === false || value instanceof Schedule, SCHEDULE),
);

const bucket = z.strictObject({
  name: z.string(),
  url: z.string(),
  region: text,
  endpoint: text,
  zone: text,
  secret: text,
  kmsKey: text,
  storageClass: text,
  retire: z.optional(z.boolean()),
});

const SHAPE = {
  name: text,
  code: text,
  auto: fromText(
    parsed,
    z.strictObject({ survive: z.optional(z.number()), maxStorage: z.optional(z.number()) }),
  ),
  regions: list,
  retiredRegions: list,
  allowWeaker: flag,
  upgrade: flag,
  apiRegions: list,
  bucketsPerRegion: number,
  storageClass: text,
  buckets: fromText(parsed, z.array(bucket)),
  extraBytes: number,
  encryption: z.optional(z.union([flag, list])),
  allowCriticalZone: flag,
  memoryMiB: number,
  scrubSchedule: schedule,
  deepScrubSchedule: schedule,
  repairConcurrency: fromText(parsed, z.union([z.number(), z.literal(false)], "must be a number, or false")),
  scrubConcurrency: number,
  requestsPerSecond: number,
  alarmEmail: text,
  domain: fromText(parsed, z.strictObject({ name: z.string(), hostedZoneId: z.string() })),
  links: flag,
  scopedKeys: flag,
  cloudWatchRole: flag,
  localstack: flag,
} satisfies Record<keyof Settings, unknown>;

/** A misspelt name is refused, since the default in its place could mean other buckets. */
export function settingsOf(node: Node): Settings {
  const context: Record<string, unknown> = node.getAllContext();
  // The CDK's own keys have a colon or an @, or are these.
  const isOurs = (name: string) => /^[a-z]+$/i.test(name) && !/^(pathMetadata|versionReporting)$/.test(name);
  const given = Object.fromEntries(Object.entries(context).filter(([name]) => isOurs(name)));
  const stray = Object.keys(given).find((name) => !Object.hasOwn(SHAPE, name));
  if (stray) throw refusal(`there is no setting ${stray}; there are ${Object.keys(SHAPE).join(", ")}`);
  const { data, error } = z.safeParse(z.object(SHAPE), given, { error: english().localeError });
  if (data) return data;
  throw refusal(error.issues.map(({ path, message }) => `${z.core.toDotPath(path)}: ${message}`).join("; "));
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
