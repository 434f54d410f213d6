/** Bundles the page afresh, so that the tests see the source as it is now. */
export default async function setup() {
  await import("../../scripts/build/console.ts");
}
