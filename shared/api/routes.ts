/** Every route, by the role that it needs. A Lambda function serves one role. */
import { LINK_ROUTES, READ_ROUTES, READY_ROUTES } from "./read-routes.ts";
import type { Route } from "./route.ts";

export const WRITE_ROUTES: readonly Route[] = [
  { method: "PUT", path: "/objects/{key+}", access: "append", load: () => import("./routes/put-object.ts") },
  {
    method: "DELETE",
    path: "/objects/{key+}",
    access: "append",
    load: () => import("./routes/delete-object.ts"),
  },
  { method: "POST", path: "/copies", access: "append", load: () => import("./routes/copy-object.ts") },
  { method: "POST", path: "/restores", access: "append", load: () => import("./routes/restore-prefix.ts") },
  {
    method: "POST",
    path: "/restores/{key+}",
    access: "append",
    load: () => import("./routes/restore-version.ts"),
  },
  { method: "POST", path: "/uploads", access: "append", load: () => import("./routes/create-upload.ts") },
  { method: "GET", path: "/uploads/{id}", access: "read", load: () => import("./routes/get-upload.ts") },
  {
    method: "DELETE",
    path: "/uploads/{id}",
    access: "append",
    load: () => import("./routes/abort-upload.ts"),
  },
  {
    method: "PUT",
    path: "/uploads/{id}/{part}",
    access: "append",
    load: () => import("./routes/put-part.ts"),
  },
  {
    method: "PUT",
    path: "/uploads/{id}/{part}/{piece}",
    access: "append",
    load: () => import("./routes/put-piece.ts"),
  },
  {
    method: "POST",
    path: "/uploads/{id}/{part}/join",
    access: "append",
    load: () => import("./routes/join-pieces.ts"),
  },
  {
    method: "POST",
    path: "/uploads/{id}/complete",
    access: "append",
    load: () => import("./routes/complete-upload.ts"),
  },
];

export const ADMIN_ROUTES: readonly Route[] = [
  { method: "GET", path: "/health", access: "manage", load: () => import("./routes/health.ts") },
  { method: "POST", path: "/diagnosis", access: "manage", load: () => import("./routes/diagnose.ts") },
  { method: "GET", path: "/folders", access: "see", load: () => import("./routes/list-folders.ts") },
  { method: "POST", path: "/folders", access: "manage", load: () => import("./routes/change-folder.ts") },
  { method: "GET", path: "/shards/{key+}", access: "manage", load: () => import("./routes/get-shards.ts") },
  { method: "POST", path: "/repairs", access: "manage", load: () => import("./routes/repair-object.ts") },
  { method: "POST", path: "/scrubs", access: "manage", load: () => import("./routes/start-scrub.ts") },
  { method: "GET", path: "/scrubs/{id}", access: "manage", load: () => import("./routes/get-scrub.ts") },
  {
    method: "DELETE",
    path: "/scrubs/{id}",
    access: "manage",
    load: () => import("./routes/cancel-scrub.ts"),
  },
  { method: "POST", path: "/recodes", access: "manage", load: () => import("./routes/start-recode.ts") },
  {
    method: "GET",
    path: "/openapi.json",
    access: "see",
    load: async () => (await import("./routes/openapi.ts")).endpointFor(allRoutes()),
  },
];

/** Apart from the others of an operator, since whoever can make a key can read every object. */
export const KEY_ROUTES: readonly Route[] = [
  { method: "POST", path: "/keys", access: "manage", load: () => import("./routes/create-key.ts") },
  { method: "GET", path: "/keys", access: "manage", load: () => import("./routes/list-keys.ts") },
  { method: "DELETE", path: "/keys", access: "manage", load: () => import("./routes/remove-keys.ts") },
  { method: "DELETE", path: "/keys/{id}", access: "manage", load: () => import("./routes/remove-key.ts") },
];

export function allRoutes(): Route[] {
  return [...READ_ROUTES, ...LINK_ROUTES, ...READY_ROUTES, ...WRITE_ROUTES, ...ADMIN_ROUTES, ...KEY_ROUTES];
}
