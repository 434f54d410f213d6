/** The headers of a conditional write. */
import { randomUUID } from "node:crypto";
import { AnykError } from "../errors.ts";

export interface Conditions {
  /** Writes only if the object has this ETag, or with `*` if there is one. */
  readonly ifMatch?: string;
  /** Writes only if there is no object. */
  readonly ifNoneMatch?: "*";
  /** Names a conditional write, so that it can be sent again after an unknown outcome. @default a random one */
  readonly requestId?: string;
}

/** Every attempt at one write must send the same, since the store knows a repeat by its id. */
export function conditionHeaders({ ifMatch, ifNoneMatch, requestId }: Conditions): Record<string, string> {
  for (const [name, value] of Object.entries({ ifMatch, ifNoneMatch, requestId })) {
    if (value === undefined || (typeof value === "string" && /^[!-~]+$/.test(value))) continue;
    throw new AnykError("invalid-request", `${name} must be printable ASCII, not ${JSON.stringify(value)}`);
  }
  if (ifMatch === undefined && ifNoneMatch === undefined) return {};
  return {
    ...(ifMatch && { "if-match": /^\*$|"/.test(ifMatch) ? ifMatch : `"${ifMatch}"` }),
    ...(ifNoneMatch && { "if-none-match": ifNoneMatch }),
    "idempotency-key": requestId ?? randomUUID(),
  };
}
