/** Bundles the console's page into a module that holds its files, so that any bundler can carry it. */
import { createHash } from "node:crypto";
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { build } from "esbuild";
import { at } from "../../shared/errors.ts";

const folder = join(import.meta.dirname, "../console");
const source = (name: string) => readFile(join(folder, "page", name), "utf8");

async function bundle(entry: string): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [join(folder, "page", entry)],
    bundle: true,
    minify: true,
    format: "esm",
    target: "es2023",
    write: false,
  });
  return at(outputFiles, 0).text;
}

/** The licence of a library travels with each copy of it. */
async function licenceOf(library: string): Promise<string> {
  const path = join(import.meta.dirname, "../../node_modules", library, "LICENSE");
  return `/*! ${library}\n${await readFile(path, "utf8")}*/\n`;
}

const licences = await Promise.all(["preact", "@preact/signals", "@preact/signals-core"].map(licenceOf));
const script = (await bundle("main.tsx")) + licences.join("");
const scriptHash = `sha256-${createHash("sha256").update(script).digest("base64")}`;
const page = (await source("index.html")).replace("SCRIPT_HASH", scriptHash);
const files = {
  "/": { type: "text/html", text: page },
  "/console/main.js": { type: "text/javascript", text: script },
  "/console/main.css": { type: "text/css", text: await bundle("styles/main.css") },
  "/console/icon.svg": { type: "image/svg+xml", text: await source("icon.svg") },
};
await writeFile(
  join(folder, "files.generated.ts"),
  `export const scriptHash: string = "${scriptHash}";
export const files: Record<string, { type: string; text: string }> = ${JSON.stringify(files)};\n`,
);
