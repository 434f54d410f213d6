import { readdirSync } from "node:fs";

/** The names of a folder's own scripts. What they share is kept in subfolders. */
export function scriptsIn(folder: URL): string[] {
  return readdirSync(folder)
    .filter((file) => file.endsWith(".ts"))
    .map((file) => file.slice(0, -".ts".length))
    .sort();
}

/** The script that the command line names, alone, so that it loads no other. Failing that, all of them. */
export function scriptsToLoad(folder: URL): string[] {
  const names = scriptsIn(folder);
  const chosen = names.filter((name) => name === process.argv[2]);
  return chosen.length > 0 ? chosen : names;
}
