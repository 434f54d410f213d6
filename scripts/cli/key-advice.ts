/** Any text is a key, so a slip of the hand is stored like any other. These warnings are the only sign of one. */
import { warn } from "./terminal.ts";

export function warnIfOdd(key: string): void {
  const oddity = oddityOf(key);
  if (oddity) warn(`the key ${JSON.stringify(key)} is taken as it stands: ${oddity}`);
}

/** To follow the news that nothing has this key or prefix. */
export function adviceIfOdd(key: string): string {
  const oddity = oddityOf(key);
  return oddity ? `; it is taken as it stands: ${oddity}` : "";
}

function oddityOf(key: string): string | undefined {
  const segments = key.replace(/\/$/, "").split("/");
  const advice = (meant: string) =>
    meant ? `did you mean ${JSON.stringify(meant)}?` : "for the top, leave it out";
  const [prefix] = /^(?:[a-z][a-z0-9]*:\/\/|anyk:)/i.exec(key) ?? [];
  const where = prefix === "anyk:" ? ", and marks a key only for cp, mv and sync" : "";
  if (prefix) return `${prefix} is a part of it${where}; ${advice(key.slice(prefix.length))}`;
  if (key === "" || !segments.some((segment) => /^\.{0,2}$/.test(segment))) return undefined;
  const plain = segments.filter((segment) => !/^\.{0,2}$/.test(segment)).join("/");
  const meant = plain && key.endsWith("/") ? `${plain}/` : plain;
  return `a key is not a path, and ".", ".." or a spare slash is a name in it; ${advice(meant)}`;
}
