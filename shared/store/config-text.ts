/** Reads JSON as editors save it and people type it, with comments and trailing commas, and says where it is wrong. */
import { type AnyNode, type DocumentNode, evaluate, iterator, parse } from "@humanwhocodes/momoa";
import { messageOf } from "../errors.ts";

/** Takes UTF-8 and UTF-16 of either order, with or without a byte-order mark. */
export function parseJsonFile(bytes: Uint8Array): unknown {
  const text = decode(bytes);
  if (text.trim() === "") throw new Error('it is empty; it must hold JSON such as {"buckets": [...]}');
  const tree = syntaxTree(text);
  checkKeys(tree);
  return evaluate(tree);
}

/** Text from the file, cut short and safe to print. */
export const quoted = (text: string, maxChars = 64) => printable(JSON.stringify(text.slice(0, maxChars)));

function printable(text: string): string {
  return text.replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

function decode(bytes: Uint8Array): string {
  // JSON starts with an ASCII character, so a zero beside it shows UTF-16 and its order.
  const [first, second] = bytes;
  const bigEndian = first === 0 || (first === 0xfe && second === 0xff);
  const littleEndian = second === 0 || (first === 0xff && second === 0xfe);
  const text = new TextDecoder(bigEndian ? "utf-16be" : littleEndian ? "utf-16le" : "utf-8").decode(bytes);
  const bad = text.search(/[\0\ufffd]/);
  if (bad < 0) return text;
  throw new Error(
    `line ${text.slice(0, bad).split("\n").length} is not UTF-8 or UTF-16; save the file as UTF-8`,
  );
}

/** Of a repeated key, a parser silently keeps the last. */
function checkKeys(tree: DocumentNode): void {
  for (const { node } of iterator(tree)) {
    const object = node as AnyNode;
    if (object.type !== "Object") continue;
    const keys = new Set<string>();
    for (const { name } of object.members) {
      const key = name.type === "String" ? name.value : name.name;
      if (keys.has(key))
        throw new Error(`line ${name.loc.start.line} repeats the key ${quoted(key)}; keep one`);
      if (key === "__proto__")
        throw new Error(`line ${name.loc.start.line} has the unknown key ${quoted(key)}`);
      keys.add(key);
    }
  }
}

function syntaxTree(text: string) {
  try {
    return parse(text, { mode: "jsonc", allowTrailingCommas: true });
  } catch (error) {
    const [, problem, line, column] = /^(.*?)(?: found)?\.? \((\d+):(\d+)\)$/s.exec(messageOf(error)) ?? [];
    if (!problem) throw error;
    if (problem.includes("end of input")) {
      throw new Error(
        `line ${text.trimEnd().split("\n").length} ends the JSON too soon; close every ", [ and {`,
      );
    }
    const cause = /RBrace|RBracket/.test(problem)
      ? "a comma too many, or a missing value"
      : problem.slice(0, 64);
    throw new Error(`line ${line}, column ${column} is not valid JSON: ${printable(cause)}`);
  }
}
