import { type ApiResponse, json } from "../../http/message.ts";
import type { Folders } from "../../http/schemas/schemas.ts";
import type { Context, Operation } from "../route.ts";

export const operation: Operation = {
  id: "listFolders",
  summary: "List the top-level folders that keep versions or have lifecycle rules",
  responses: { 200: { description: "Their settings", content: "Folders" } },
};

export async function handle({ store }: Context): Promise<ApiResponse> {
  const folders = await store.versions.folders();
  return json<Folders>({
    folders: folders.map((folder) => ({ ...folder, lifecycle: [...folder.lifecycle] })),
  });
}
