/** `--exclude`, with patterns as rclone reads them. */
import picomatch from "picomatch";

/** Whether a pattern picks this name below the root, or a folder that it is in. */
export type Excludes = (name: string, isFolder: boolean) => boolean;

const GLOB = { dot: true, nonegate: true, noextglob: true, strictSlashes: true, flags: "s" };

/** A pattern matches at any depth, unless it starts with a slash. One that ends in a slash picks only folders. */
export function excluding(patterns: readonly string[]): Excludes {
  const rules = patterns.map((pattern) => {
    const [, anchor, glob = "", slash] = /^(\.?\/)?(.*?)(\/|\/\*\*)?$/s.exec(pattern) ?? [];
    return {
      matches: picomatch(`${anchor ? "" : "**/"}${literal(glob) || "*"}`, GLOB),
      onlyFolders: slash !== undefined,
    };
  });
  const picks: Excludes = (name, isFolder) =>
    rules.some(({ matches, onlyFolders }) => (isFolder || !onlyFolders) && matches(name));
  return (name, isFolder) => picks(name, isFolder) || foldersOf(name).some((folder) => picks(folder, true));
}

/** File names often hold these, and picomatch would hand them to a regular expression. */
const literal = (glob: string) => glob.replace(/(?<!\\)[()|+]/g, "\\$&");

/** `a` and `a/b` for `a/b/c`. */
export function foldersOf(name: string): string[] {
  return [...name.matchAll(/\//g)].map(({ index }) => name.slice(0, index));
}
