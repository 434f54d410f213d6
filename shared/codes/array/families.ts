import type { Families } from "../family.ts";

/** The XOR-only MDS array codes of Xu, "Highly Available Distributed Storage Systems". */
export const arrayFamilies: Families = {
  b: () => import("./b-code.ts"),
  "b-dual": () => import("./b-dual.ts"),
  x: () => import("./x-code.ts"),
  evenodd: () => import("./evenodd.ts"),
  "rs-xor": () => import("./reed-solomon-xor.ts"),
};
