/** `first-use.ts CODE` prints the milliseconds that a new process takes to plan a write and a degraded read. */
import { loadCode } from "../../../../shared/codes/catalog.ts";
import { workloadOf } from "./workload.ts";

const startMs = performance.now();
const code = await loadCode(process.argv[2] ?? "");
workloadOf(code, code.data.length).verify();
console.log(performance.now() - startMs);
