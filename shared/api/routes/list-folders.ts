import { type ApiResponse, json } from "../../http/message.ts";
import type { Folders } from "../../http/schemas/schemas.ts";
import type { Context, Operation } from "../route.ts";

export const operation: Operation = {
  id: "listFolders",
  summary: "List the top-level folders that keep versions or have lifecycle rules",
  responses: { 200: { description: "Their settings", content: "Folders" } },
};

export async function handle({ store }: Context): Promise<ApiResponse> {
  const { permit } = store.core;
  const folders = (await store.versions.folders()).filter(({ name }) => permit.allows("see", `${name}/`));
  return json<Folders>({
    // A rule may name any prefix in the folder.
    folders: folders.map((folder) => ({
      ...folder,
      lifecycle: permit.allows("read", `${folder.name}/`) ? [...folder.lifecycle] : [],
    })),
  });
}
