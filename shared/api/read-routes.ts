/** In a file apart, since a bundler makes a chunk of every `import()` in a file, used or not. */
import type { Route } from "./route.ts";

export const READ_ROUTES: readonly Route[] = [
  { method: "GET", path: "/objects/{key+}", access: "read", load: () => import("./routes/get-object.ts") },
  { method: "HEAD", path: "/objects/{key+}", access: "read", load: () => import("./routes/head-object.ts") },
  { method: "GET", path: "/objects", access: "read", load: () => import("./routes/list-objects.ts") },
  { method: "GET", path: "/versions", access: "read", load: () => import("./routes/list-versions.ts") },
  { method: "POST", path: "/batch", access: "read", load: () => import("./routes/batch.ts") },
  // These tell of the model, which only the process that reads has.
  { method: "GET", path: "/explain/{key+}", access: "manage", load: () => import("./routes/explain.ts") },
  { method: "GET", path: "/latency", access: "manage", load: () => import("./routes/latency.ts") },
  { method: "GET", path: "/metrics", access: "manage", load: () => import("./routes/metrics.ts") },
];

/** The read function serves these too, unless a deployment turns links off. */
export const LINK_ROUTES: readonly Route[] = [
  { method: "POST", path: "/links/{key+}", access: "read", load: () => import("./routes/create-link.ts") },
  { method: "GET", path: "/links/{key+}", access: "open", load: () => import("./routes/follow-link.ts") },
  { method: "HEAD", path: "/links/{key+}", access: "open", load: () => import("./routes/head-link.ts") },
];

/** The read function serves these too, if a deployment has a domain, whose health checks cannot sign. */
export const READY_ROUTES: readonly Route[] = [
  { method: "GET", path: "/ready", access: "open", load: () => import("./routes/ready.ts") },
];
