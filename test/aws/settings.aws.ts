/** Deployments with settings that are off by default. */
import "../infra/synth.ts";
import { describe } from "vitest";

describe("encryption", async () => void (await import("../infra/encryption.ts")));
describe("scoped keys", async () => void (await import("../infra/scoped-keys.ts")));
