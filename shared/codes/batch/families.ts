import type { Families } from "../family.ts";

/** The codes that serve many reads at once, one request a bucket. */
export const batchFamilies: Families = {
  simplex: () => import("./wang/simplex.ts"),
  "simplex-concat": () => import("./wang/simplex-concat.ts"),
  linear: () => import("./wang/linear.ts"),
  "top-down": () => import("./wang/top-down.ts"),
  "batch-t2": () => import("./thomas-skachek/t2.ts"),
  "batch-r2": () => import("./thomas-skachek/r2.ts"),
  "batch-grid": () => import("./thomas-skachek/grid.ts"),
  "batch-t3": () => import("./thomas-skachek/t3.ts"),
  pir: () => import("./thomas-skachek/pir.ts"),
  "consecutive-copy": () => import("./buzaglo/copy.ts"),
  "consecutive-matching": () => import("./buzaglo/matching-graph.ts"),
  "consecutive-xor": () => import("./buzaglo/xor.ts"),
  "consecutive-pair": () => import("./buzaglo/pair.ts"),
  "consecutive-binary": () => import("./buzaglo/binary-pair.ts"),
  "consecutive-blocks": () => import("./buzaglo/blocks.ts"),
  "consecutive-triple": () => import("./buzaglo/triple.ts"),
  majority: () => import("./buzaglo/majority.ts"),
};
