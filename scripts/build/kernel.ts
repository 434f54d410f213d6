/** Compiles the SIMD kernel into a module that holds its bytes, so that any bundler can carry it. */
import { readFile, writeFile } from "node:fs/promises";
import asc from "assemblyscript/asc";

const coding = new URL("../../shared/coding/", import.meta.url);
const source = await readFile(new URL("assembly/kernel.ts", coding), "utf8");

async function compile(...enable: string[]): Promise<string> {
  const { error, stderr, binary } = await asc.compileString(source, {
    optimizeLevel: 3,
    enable,
    runtime: "stub",
    noAssert: true,
  });
  if (error || !binary) throw new Error(`the kernel does not compile:\n${stderr}`);
  return Buffer.from(binary).toString("base64");
}

// The faster first. Node 20 lacks relaxed SIMD.
const builds = [await compile("simd", "relaxed-simd"), await compile("simd")];
await writeFile(
  new URL("wasm.generated.ts", coding),
  `export const builds: string[] = ${JSON.stringify(builds)};\n`,
);
