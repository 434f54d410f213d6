/**
 * Builds what the package ships into dist/, which mirrors the source. npm runs it as `prepare`: after an
 * install in a checkout, before a pack, and in the clone that it makes of a git URL.
 */
import "./kernel.ts";
import "./console.ts";
import { execFileSync } from "node:child_process";
import { chmodSync, globSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Metafile } from "esbuild";
import { bundleAll } from "../../infra/bundle.ts";
import manifest from "../../package.json" with { type: "json" };

process.chdir(resolve(import.meta.dirname, "../.."));
rmSync("dist", { recursive: true, force: true });
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "tsconfig.package.json"], {
  stdio: "inherit",
});
// Emitted only because the construct imports a type from there.
rmSync("dist/functions", { recursive: true, force: true });
chmodSync(manifest.bin.anyk, 0o755);
dropPrivateDeclarations();
writeFileSync("dist/infra/bundles/LICENSES.txt", licencesOf(bundleAll("dist/infra/bundles")));

/** Keeps the declarations that an export leads to. The others may name what was stripped as internal. */
function dropPrivateDeclarations(): void {
  const entries = Object.values(manifest.exports).filter((path) => path.endsWith(".js"));
  const needed = new Set(entries.map(declarationOf));
  for (const file of needed) {
    for (const [, path] of readFileSync(file, "utf8").matchAll(/(?:from |import\()"(\.[^"]+)"/g)) {
      needed.add(declarationOf(`${dirname(file)}/${path}`));
    }
  }
  for (const file of globSync("dist/**/*.d.ts")) if (!needed.has(resolve(file))) rmSync(file);
}

function declarationOf(module: string): string {
  return resolve(module.replace(/\.[jt]s$/, ".d.ts"));
}

/** The licence of a library travels with each copy of it. */
function licencesOf(bundles: readonly Metafile[]): string {
  const inputs = bundles.flatMap(({ inputs }) => Object.keys(inputs));
  const libraries = new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  const notices = [...libraries].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
    const texts = globSync(`${folder}/{LICEN[CS]E,NOTICE}*`).map((file) => readFileSync(file, "utf8"));
    return [`== ${name} ${version} (${license})\n`, ...texts].join("\n");
  });
  return notices.join("\n");
}
