import { isDeepStrictEqual } from "node:util";
import { AnykError } from "../../shared/errors.ts";

export function same(what: string, actual: unknown, expected: unknown): void {
  if (isDeepStrictEqual(actual, expected)) return;
  throw new Error(`${what} is ${JSON.stringify(actual)}, and should be ${JSON.stringify(expected)}`);
}

/** Throws unless the call fails with this code. */
export async function refused(what: string, call: Promise<unknown>, code: string): Promise<void> {
  const codeOf = (error: unknown) => (error instanceof AnykError ? error.code : Promise.reject(error));
  same(what, await call.then(() => "allowed", codeOf), code);
}
