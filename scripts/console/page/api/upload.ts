/** Sends a file: in one request if it fits in a part, and otherwise as parallel parts. */
import type { Completion, NewUpload, Part, Upload } from "../../../../shared/http/schemas/schemas.ts";
import { LIMITS } from "../../../../shared/limits.ts";
import { hasCode, keyPath, request, requestJson } from "./request.ts";

const PART_BYTES = 4 * 1024 * 1024;
const PARALLEL = 3;
const ATTEMPTS = 3;
const PAUSE_MS = 1000;
const PUT_DEADLINE_MS = 10 * 60_000;

export interface Watcher {
  readonly signal: AbortSignal;
  /** Hears how many more bytes have moved. */
  onProgress(bytes: number): void;
}

export async function upload(key: string, file: File, watcher: Watcher): Promise<void> {
  const path = keyPath("/objects", key);
  if (file.size <= PART_BYTES) return void (await put(path, file, watcher));

  const creation: NewUpload = { key, contentType: file.type || undefined };
  const { id } = await requestJson<Upload>("POST", "/uploads", { json: creation });
  const failure = new AbortController();
  const signal = AbortSignal.any([watcher.signal, failure.signal]);
  try {
    const completion: Completion = { parts: await putParts(id, file, { ...watcher, signal }) };
    signal.throwIfAborted();
    // Past this point it is too late to cancel.
    await request("POST", `/uploads/${id}/complete`, { json: completion });
  } catch (error) {
    failure.abort(error);
    await request("DELETE", `/uploads/${id}`).catch(() => {}); // What is left behind, the sweep removes.
    throw error;
  }
}

async function putParts(id: string, file: File, watcher: Watcher): Promise<Part[]> {
  const partBytes = Math.max(PART_BYTES, Math.ceil(file.size / LIMITS.parts));
  const parts: Part[] = [];
  let taken = 0;
  async function work(): Promise<void> {
    while (taken * partBytes < file.size) {
      const index = taken++;
      const slice = file.slice(index * partBytes, (index + 1) * partBytes);
      parts[index] = await (await put(`/uploads/${id}/${index + 1}`, slice, watcher)).json();
    }
  }
  await Promise.all(Array.from({ length: PARALLEL }, work));
  return parts;
}

async function put(path: string, body: Blob, { signal, onProgress }: Watcher): Promise<Response> {
  for (let attempt = 1; ; attempt++) {
    try {
      const response = await request("PUT", path, { body, signal, deadlineMs: PUT_DEADLINE_MS });
      onProgress(body.size);
      return response;
    } catch (error) {
      if (attempt === ATTEMPTS || !(hasCode(error, "unavailable") || hasCode(error, "busy"))) throw error;
      await new Promise((resolve) => setTimeout(resolve, attempt * PAUSE_MS));
    }
  }
}
