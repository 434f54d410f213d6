/** Lifecycle rules: which make sense, and what they make of a key's versions. No I/O, and no encryption key. */
import { AnykError } from "../../errors.ts";
import { LIMITS } from "../../limits.ts";
import type { ObjectRecord } from "../format/record.ts";
import { checkText } from "../validation.ts";
import { deleteMarker, type History, replacedMsOf, withLatest, without } from "./history.ts";
import type { FolderSettings, LifecycleRule } from "./types.ts";

const DAY_MS = 86_400_000;
const MAX_ID_LENGTH = 255;
const DATE = /^\d{4}-\d\d-\d\d(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d))?$/;

type Form = readonly [test: (value: unknown) => boolean, what: string];
const FLAG: Form = [(value) => typeof value === "boolean", "true or false"];
const wholeFrom = (least: number): Form => [
  (value) => Number.isSafeInteger(value) && Number(value) >= least,
  `a whole number from ${least}`,
];

const FORMS: Record<keyof LifecycleRule, Form> = {
  id: [
    (id) => typeof id === "string" && id.length <= MAX_ID_LENGTH,
    `text of up to ${MAX_ID_LENGTH} characters`,
  ],
  prefix: [(prefix) => typeof prefix === "string" && prefix.length <= LIMITS.keyBytes, "the start of a key"],
  disabled: FLAG,
  expireDays: wholeFrom(1),
  expireDate: [
    (date) => typeof date === "string" && DATE.test(date) && !Number.isNaN(Date.parse(date)),
    "a date in ISO 8601",
  ],
  oldVersionDays: wholeFrom(1),
  keepOldVersions: wholeFrom(0),
  dropLoneMarkers: FLAG,
  abortUploadDays: wholeFrom(1),
};

/** A field that was ignored could make a rule delete more than was meant, so none is. */
export function checkRules(rules: readonly LifecycleRule[]): void {
  if (!Array.isArray(rules) || rules.length > LIMITS.lifecycleRules) {
    throw new AnykError("invalid-request", `a folder takes a list of up to ${LIMITS.lifecycleRules} rules`);
  }
  for (const [index, rule] of rules.entries()) {
    const invalid = (message: string) => new AnykError("invalid-request", `rule ${index + 1}: ${message}`);
    const fields = Object.entries(rule ?? {}).filter(([, value]) => value !== undefined);
    for (const [field, value] of fields) {
      if (!Object.hasOwn(FORMS, field)) {
        throw invalid(
          `${JSON.stringify(field)} is not implemented; a rule takes ${Object.keys(FORMS).join(", ")}`,
        );
      }
      const [test, what] = FORMS[field as keyof LifecycleRule];
      if (!test(value)) throw invalid(`${field} must be ${what}`);
    }
    if (fields.every(([field]) => ["id", "prefix", "disabled"].includes(field)))
      throw invalid("it has no action");
    checkText("rule's prefix", rule.prefix ?? "");
    if (rule.id && rules.findIndex(({ id }) => id === rule.id) < index)
      throw invalid("an earlier rule has its id");
  }
}

export const rulesFor = ({ name, lifecycle }: FolderSettings, key: string) =>
  lifecycle.filter(({ prefix = "", disabled }) => !disabled && key.startsWith(`${name}/${prefix}`));

/** As on S3, the days end at the midnight after them. */
export const isOver = (days: number | undefined, sinceMs: number, nowMs: number) =>
  days !== undefined && nowMs >= Math.ceil(sinceMs / DAY_MS + days) * DAY_MS;

/**
 * A version that an append-only key added counts towards the number to keep only once it is as old as the rule's
 * days. Otherwise a few quick writes would push out all that was there before them.
 */
function tooOldUnder(rule: LifecycleRule, history: History, nowMs: number): History {
  const { oldVersionDays: days, keepOldVersions: keep } = rule;
  if (days === undefined && keep === undefined) return [];
  let newer = 0;
  return history.filter(({ appended, modifiedMs }, index) => {
    const isSpared = keep === undefined ? index === 0 : newer <= keep;
    if (!appended || isOver(days, modifiedMs, nowMs)) newer++;
    return !isSpared && (days === undefined || isOver(days, replacedMsOf(history, index), nowMs));
  });
}

/** What the folder's rules leave of the key's versions; undefined if they change nothing. */
export function afterRules(
  folder: FolderSettings,
  key: string,
  history: History,
  nowMs: number,
  stamp: string,
): History | undefined {
  const rules = rulesFor(folder, key);
  const hasExpired = ({ modifiedMs }: ObjectRecord) =>
    rules.some(
      ({ expireDays, expireDate = "" }) =>
        isOver(expireDays, modifiedMs, nowMs) || nowMs >= Date.parse(expireDate),
    );
  const doomed = new Set(rules.flatMap((rule) => tooOldUnder(rule, history, nowMs)));
  const kept = doomed.size > 0 ? without(history, (version) => doomed.has(version)) : history;
  const [latest] = kept;
  if (!latest) return undefined;

  if (latest.deleteMarker) {
    const isDropped = hasExpired(latest) || rules.some(({ dropLoneMarkers }) => dropLoneMarkers);
    if (kept.length === 1 && isDropped) return [];
  } else if (hasExpired(latest)) {
    const versioning = folder.versioning ?? (latest.versionId && "enabled");
    return versioning ? withLatest(kept, deleteMarker(nowMs), versioning, stamp) : [];
  }
  return doomed.size > 0 ? kept : undefined;
}
