import { availableParallelism, cpus } from "node:os";

/** The hardware that a figure was measured on. */
export function machine(): string {
  return `${availableParallelism()} cores of ${cpus()[0]?.model.trim() ?? "an unknown CPU"}, Node ${process.versions.node}`;
}
