import { readJson } from "../../http/json-body.ts";
import { type ApiResponse, json } from "../../http/message.ts";
import { type Folder, FolderChange } from "../../http/schemas/schemas.ts";
import type { Context, Operation } from "../route.ts";

export const operation: Operation = {
  id: "changeFolder",
  summary: "Turn a top-level folder's versions on, suspend them, or replace its lifecycle rules",
  body: { content: "FolderChange" },
  responses: { 200: { description: "Every server abides by these settings", content: "Folder" } },
};

export async function handle({ store: { versions }, request }: Context): Promise<ApiResponse> {
  const { name, versioning, lifecycle } = await readJson(request, FolderChange);
  const { signal } = request;
  if (lifecycle) await versions.setLifecycle(name, lifecycle, { signal });
  if (versioning) await versions.setVersioning(name, versioning, { signal });
  const folder = await versions.folder(name);
  return json<Folder>({ ...folder, lifecycle: [...folder.lifecycle] });
}
