import type { Families } from "../family.ts";

/** The codes of Li, "On Error Correcting Codes for Distributed Storage", that rebuild a shard from a part of each other shard. */
export const regeneratingFamilies: Families = {
  msr: () => import("./msr.ts"),
  layered: () => import("./layered.ts"),
  sigma: () => import("./sigma.ts"),
  "binary-layered": () => import("./binary-layered.ts"),
  prism: () => import("./prism.ts"),
  "improved-layered": () => import("./improved-layered.ts"),
  cascade: () => import("./cascade.ts"),
  johnson: () => import("./johnson.ts"),
  "johnson-product": () => import("./johnson-product.ts"),
};
