/** The package's `anyk/cdk`. docs/deploying.md describes it. */
export { AnykApi } from "./api.ts";
export type { AnykApiProps, AnykStoreProps, Domain, ExistingBucket } from "./props.ts";
export { AnykStore } from "./store.ts";
