import type { Families } from "../family.ts";

/** Codes that survive lost buckets and stray bad cells together: Li, "On Error Correcting Codes for Distributed Storage", chapter 2. */
export const sectorDiskFamilies: Families = {
  sd: () => import("./sector-disk.ts"),
  pmds: () => import("./partial-mds.ts"),
  composite: () => import("./composite.ts"),
  dsd: () => import("./distinct-sector-disk.ts"),
  "sd-cyclic": () => import("./cyclic.ts"),
};
