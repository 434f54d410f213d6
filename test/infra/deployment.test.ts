/** One process for all suites, so that the CDK and its validator are loaded, and the functions bundled, only once. */
import "./synth.ts";
import { describe } from "vitest";

describe("layouts", async () => void (await import("./layouts.ts")));
describe("encryption", async () => void (await import("./encryption.ts")));
describe("scoped keys", async () => void (await import("./scoped-keys.ts")));
describe("the showcase", async () => void (await import("./showcase.ts")));
