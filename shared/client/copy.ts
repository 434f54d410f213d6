/** A copy inside the store. The server takes a large object one part to a request. */
import { randomUUID } from "node:crypto";
import type { NewCopy, StoredObject, UnfinishedCopy } from "../http/schemas/schemas.ts";
import { type Conditions, conditionHeaders } from "./conditions.ts";
import { jsonOf } from "./reply.ts";
import { jsonCall, type Transport } from "./transport.ts";

/** The conditions are about the target. */
export interface CopyOptions extends Conditions {
  /** @default the source's code */
  readonly code?: string;
  /** Copies only if the source has this ETag. */
  readonly sourceIfMatch?: string;
  /** @default the source's latest version */
  readonly sourceVersionId?: string;
  onProgress?(copiedBytes: number, size: number): void;
  readonly signal?: AbortSignal;
}

export async function copy(
  transport: Transport,
  keys: Pick<NewCopy, "from" | "to" | "move">,
  options: CopyOptions,
): Promise<StoredObject> {
  const { code, sourceIfMatch, sourceVersionId, onProgress, signal } = options;
  // A move is not safe to repeat, even with no condition.
  const { requestId = keys.move ? randomUUID() : undefined } = options;
  const conditions = conditionHeaders({ ...options, requestId });
  for (let resume: string | undefined; ; ) {
    const call = jsonCall<NewCopy>("POST", "/copies", {
      ...keys,
      code,
      sourceIfMatch,
      sourceVersionId,
      resume,
    });
    const reply = await transport.send({ ...call, headers: { ...call.headers, ...conditions }, signal });
    const outcome = jsonOf<StoredObject | UnfinishedCopy>(reply);
    onProgress?.("resume" in outcome ? outcome.copiedBytes : outcome.size, outcome.size);
    if (!("resume" in outcome)) return outcome;
    resume = outcome.resume;
  }
}
