import type { ApiResponse, Headers } from "../http/message.ts";
import { errorResponse } from "./errors.ts";
import type { Context } from "./operation.ts";
import { DECLARATION, type Document } from "./xml-response.ts";

const BEAT_MS = 10_000;

/**
 * Clients give up on a silent server. So, like S3, slow work answers 200 early, and sends spaces until it
 * has its document, which may then be an error.
 */
export async function withHeartbeat(
  context: Context,
  work: Promise<Document>,
  headers: Headers = {},
): Promise<ApiResponse> {
  const { runtime, report } = context;
  const withinBeat = (document: Promise<Document>) =>
    new Promise<Document | undefined>((resolve, reject) => {
      const cancel = runtime.after(BEAT_MS, () => resolve(undefined));
      document.then(resolve, reject).finally(cancel);
    });
  const prompt = await withinBeat(work);
  if (prompt) return { ...prompt, headers: { ...headers, ...prompt.headers } };

  const outcome = work.catch((error: unknown) => {
    report(error);
    return errorResponse(error, context);
  });
  async function* body() {
    yield Buffer.from(DECLARATION);
    let document = await withinBeat(outcome);
    for (; !document; document = await withinBeat(outcome)) yield Buffer.from(" ");
    yield document.body.subarray(DECLARATION.length);
  }
  return { status: 200, headers: { ...headers, "content-type": "application/xml" }, body: body() };
}
