import type { AnykError } from "../errors.ts";
import type { Batch } from "../http/schemas/schemas.ts";
import { errorOf, foreign, type Reply } from "./reply.ts";
import { jsonCall, type Transport } from "./transport.ts";

export type BatchRead = Batch["reads"][number];

export async function batch(
  transport: Transport,
  reads: readonly BatchRead[],
  signal: AbortSignal | undefined,
): Promise<(Uint8Array | AnykError)[]> {
  if (reads.length === 0) return [];
  const body = { reads: reads.map(({ key, offset, length }) => ({ key, offset, length })) };
  const reply = await transport.send({ ...jsonCall("POST", "/batch", body), signal });
  const form = await formOf(reply);
  return Promise.all(
    reads.map(async (_, index) => {
      const part = form.get(String(index));
      if (!(part instanceof Blob)) throw foreign(reply);
      const bytes = Buffer.from(await part.arrayBuffer());
      return part.type === "application/problem+json" ? errorOf({ ...reply, body: bytes }) : bytes;
    }),
  );
}

function formOf(reply: Reply): Promise<FormData> {
  const headers = { "content-type": reply.headers["content-type"] ?? "" };
  return new Response(reply.body, { headers }).formData().catch(() => Promise.reject(foreign(reply)));
}
