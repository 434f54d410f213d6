/**
 * Deterministic majority voting with little traffic (Xu, "Highly Available Distributed Storage Systems",
 * chapter 4). Every module calls the same function with its own result. Each gets back the result that more
 * than half of them hold, or undefined if there is none. A result may be wrong; the module must be honest.
 */
export type { Broadcast } from "./broadcast.ts";
export { type EccOptions, voteEcc } from "./ecc.ts";
export { voteSendAll, voteSendPart } from "./plain.ts";
export { bestCorrection, expectedTraffic } from "./traffic.ts";
