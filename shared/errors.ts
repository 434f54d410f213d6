/** Every way anyk can fail. Programs match on these names, so none may change its meaning. */
export type ErrorCode =
  | "invalid-key"
  | "invalid-code"
  | "invalid-part"
  | "invalid-metadata"
  | "invalid-request"
  | "invalid-config"
  | "unsupported-condition"
  | "incomplete-body"
  | "checksum-mismatch"
  | "too-large"
  | "too-many-versions"
  | "unauthorized"
  | "forbidden"
  | "no-such-key"
  | "no-such-version"
  | "no-such-upload"
  | "no-such-scrub"
  | "no-such-route"
  | "method-not-allowed"
  | "precondition-failed"
  | "range-not-satisfiable"
  | "timeout"
  | "write-expired"
  | "busy"
  | "unavailable"
  | "unsupported-format"
  | "needs-upgrade"
  | "missing-encryption-key"
  | "tampered"
  | "internal";

/** What went wrong at one bucket. */
export interface Fault {
  readonly bucket: string;
  readonly reason: string;
  /** @internal Its shard failed a checksum. */
  readonly rotten?: true;
}

export class AnykError extends Error {
  override readonly name = "AnykError";
  readonly code: ErrorCode;
  readonly faults: readonly Fault[];

  constructor(
    code: ErrorCode,
    message: string,
    options: { faults?: readonly Fault[]; cause?: unknown } = {},
  ) {
    super(message, options);
    this.code = code;
    this.faults = options.faults ?? [];
  }
}

/** The error for an operation that too few buckets served. Its message names each of them. */
export function unavailable(what: string, faults: readonly Fault[]): AnykError {
  const causes = faults.map(({ bucket, reason }) => `${bucket} (${reason})`).join(", ");
  return new AnykError("unavailable", causes ? `${what}: ${causes}` : what, { faults });
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Guards against a programmer's mistake. The world's mistakes get an AnykError. */
export function assert(condition: unknown, message: string): asserts condition {
  if (!condition) throw new Error(`assertion failed: ${message}`);
}

/** `items[index]`, where a missing item would be a programmer's mistake. */
export function at<T>(items: ArrayLike<T>, index: number): T {
  const item = items[index];
  if (item === undefined) throw new RangeError(`assertion failed: no item ${index} among ${items.length}`);
  return item;
}
