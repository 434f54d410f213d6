/** Bundles the functions with esbuild. A checkout does so at synth; the package ships the result. */
import { existsSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import type * as esbuild from "esbuild";

const ENTRIES = {
  read: "functions/read.ts",
  write: "functions/write.ts",
  admin: "functions/admin.ts",
  repair: "functions/repair.ts",
  scrub: "functions/scrub.ts",
  watch: "functions/watch.ts",
  init: "functions/init.ts",
  /** No function: it runs at synth. */
  review: "infra/review.ts",
};

export type BundleName = keyof typeof ENTRIES;

const pathOf = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));
const PREBUILT = pathOf("bundles");
const built = new Map<BundleName, string>();

const INDEX = "index.mjs";
/** The store imports it on first use, and every function uses it. */
const S3_BUCKET = "shared/buckets/s3.ts";
const OUTPUT = {
  outExtension: { ".js": ".mjs" },
  bundle: true,
  splitting: true,
  minify: true,
  format: "esm",
  platform: "node",
  target: "node20.19",
  metafile: true,
  logLevel: "error",
} as const;

/**
 * Writes `index.mjs` into `folder`, and a chunk for each thing that is imported on first use.
 * The result describes the first of two passes, which alone knows the sources.
 */
export function bundle(entry: string, folder: string): esbuild.Metafile {
  const { buildSync }: typeof esbuild = createRequire(import.meta.url)("esbuild");
  // The chunks' names hash their sources' paths, which a symbolic link would make differ from run to run.
  const draft = realpathSync(mkdtempSync(join(tmpdir(), "anyk-draft-")));
  try {
    const { metafile } = buildSync({
      ...OUTPUT,
      absWorkingDir: pathOf(".."),
      entryPoints: { index: entry },
      outdir: draft,
      alias: { "node:http": "./infra/node-http.ts", "node:util": "./infra/node-util.ts" },
      // The SDK's CommonJS build cannot be shaken down to the commands in use.
      mainFields: ["module", "main"],
    });
    shareFirstChunks(draft, metafile);
    buildSync({ ...OUTPUT, absWorkingDir: draft, entryPoints: [INDEX], outdir: resolve(folder) });
    return metafile;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

/**
 * esbuild makes a chunk for each set of importers, so a start would load some fifty files, and Node is slow at that.
 * Once every entry point imports all the chunks that each start needs, a second pass joins them into one.
 */
function shareFirstChunks(draft: string, { outputs }: esbuild.Metafile): void {
  const entries = Object.entries(outputs)
    .filter(([, { entryPoint }]) => entryPoint)
    .map(([path, output]) => ({ ...output, file: basename(path) }));
  const imports = entries
    .filter(({ file, entryPoint }) => file === INDEX || entryPoint === S3_BUCKET)
    .flatMap(({ imports }) =>
      imports.filter(({ kind, external }) => kind === "import-statement" && !external),
    )
    .map(({ path }) => `import "./${basename(path)}";`)
    .join("");
  for (const { file } of entries)
    writeFileSync(join(draft, file), imports + readFileSync(join(draft, file), "utf8"));
}

/** For the package's build, with `dist/infra/bundles`: an installed copy has neither sources nor esbuild. */
export function bundleAll(folder: string): esbuild.Metafile[] {
  return Object.entries(ENTRIES).map(([name, entry]) => bundle(entry, join(folder, name)));
}

/** The folder of a bundle, which lasts until the process ends. */
export function bundleOf(name: BundleName): string {
  if (existsSync(PREBUILT)) return join(PREBUILT, name);
  const known = built.get(name);
  if (known) return known;
  if (built.size === 0) process.once("exit", removeBuilt);
  const folder = mkdtempSync(join(tmpdir(), `anyk-${name}-`));
  built.set(name, folder);
  bundle(ENTRIES[name], folder);
  return folder;
}

function removeBuilt(): void {
  for (const folder of built.values()) rmSync(folder, { recursive: true, force: true });
}
