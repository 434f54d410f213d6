/** Finds the programs that .ci/run installs from conda-forge. `npm test` must need none of them. */
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";

export function toolPath(program: string): string {
  const path = resolve(process.env.ANYK_TOOLS || join(homedir(), ".cache/anyk/tools"), "bin", program);
  if (existsSync(path)) return path;
  throw new Error(
    `${path} is missing. Run .ci/run to install it, or set ANYK_TOOLS to a folder with bin/${program}.`,
  );
}
