/**
 * npm's `prepare`. It is plain JavaScript, because the project's own Node may not be installed yet.
 *
 * For a git URL, npm runs `npm install` in a temporary clone and then packs it. Under `npm install -g`, that inner
 * install is global too: it installs no dependency in the clone, and it puts a link to the clone in place of the
 * folder that the outer install is filling. Both are put right here.
 */
import { execFileSync } from "node:child_process";
import { copyFileSync, existsSync, mkdirSync, realpathSync, rmSync } from "node:fs";
import { join } from "node:path";

const { npm_config_global, npm_config_location, npm_config_global_prefix, npm_execpath } = process.env;
const isGlobal = npm_config_global === "true" || npm_config_location === "global";
const isInnerInstall = "_PACOTE_NO_PREPARE_" in process.env;

if (isGlobal && isInnerInstall) prepareGlobalInstall();
else await import("./package.ts");

function prepareGlobalInstall() {
  const target = join(
    npm_config_global_prefix,
    process.platform === "win32" ? "" : "lib",
    "node_modules/anyk",
  );
  const isLinked = existsSync(target) && realpathSync(target) === realpathSync(".");
  if (isLinked) {
    rmSync(target);
    mkdirSync(target);
  }
  // This runs `prepare` again, with the build tools in place.
  npmCi(".");
  if (!isLinked) return;
  // The dependencies that the outer install had unpacked went with its folder.
  for (const name of ["package.json", "package-lock.json"]) copyFileSync(name, join(target, name));
  npmCi(target, "--omit=dev", "--omit=peer", "--ignore-scripts");
  rmSync(join(target, "package-lock.json"));
}

function npmCi(folder, ...flags) {
  const ofTheGlobalInstall =
    /^npm_config_(global|location|prefix|local_prefix|include|omit|force|allow_scripts)$/i;
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !ofTheGlobalInstall.test(name)),
  );
  const args = [npm_execpath, "ci", "--no-audit", "--no-fund", ...flags];
  execFileSync(process.execPath, args, { cwd: folder, env, stdio: "inherit" });
}
