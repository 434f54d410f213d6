/**
 * How a record's name is spelled for a server that may treat it as a path. This is a stored format.
 *
 * Each character of the key is spelled by itself, in a way that keeps their order, so spellings sort as keys do
 * and a prefix stays a prefix. A folder's name ends in `-f` or `!`, and no other name in its parent starts with
 * it. So no name is both a file and a folder, and a server that lists folder by folder lists in S3's order.
 */
import { hash } from "node:crypto";

export const PLAIN = "r/";
export const SAFE = "r2/";

/** A longer segment goes on in a folder. With a hash after it, it is still within a file system's 255 bytes. */
const SEGMENT_BYTES = 200;
/** A longer spelling is cut. That leaves the URL's prefix its share of S3's 1,024 bytes. */
const STEM_BYTES = 650;
const HASH_DIGITS = 40;

/** The escapes for ASCII's rows of 16. Each sorts where the characters that it stands for do. */
const ESCAPES = ["!", "(", "-", "=", "", "_", "", "~"];
const ESCAPED = /[^0-9@A-Z`a-z\u{80}-\u{10ffff}]/u;
const BREAK = "!/";
/** Follows a final slash, which a server would take for a folder. */
const END = "!";
const CUT = ")";

/** The spelling of the key's start, and whether that is all of it. */
function stemOf(key: string): { stem: string; isWhole: boolean } {
  let stem = SAFE;
  let stemBytes = 0;
  let segmentBytes = 0;
  for (const character of key) {
    if (stemBytes >= STEM_BYTES) return { stem, isWhole: false };
    const isFull = segmentBytes >= SEGMENT_BYTES;
    const spelled = spellCharacter(character);
    const bytes = Buffer.byteLength(spelled);
    stem += isFull ? BREAK + spelled : spelled;
    stemBytes += isFull ? BREAK.length + bytes : bytes;
    segmentBytes = character === "/" ? 0 : (isFull ? 0 : segmentBytes) + bytes;
  }
  return { stem, isWhole: true };
}

function spellCharacter(character: string): string {
  if (!ESCAPED.test(character)) return character;
  const code = character.charCodeAt(0);
  return `${ESCAPES[code >> 4]}${(code & 15).toString(16)}${character === "/" ? "/" : ""}`;
}

/** Only records of objects hold users' text. Every other name is its own spelling. */
export function spell(name: string): string {
  if (!name.startsWith(PLAIN)) return name;
  const { stem, isWhole } = stemOf(name.slice(PLAIN.length));
  if (!isWhole) return stem + CUT + hash("sha256", name).slice(0, HASH_DIGITS);
  return stem.endsWith("/") ? stem + END : stem;
}

/** What the spellings of all names with this prefix start with. Where it is cut, some others start so too. */
export function spellPrefix(prefix: string): string {
  if (!prefix.startsWith(PLAIN)) return prefix;
  const { stem, isWhole } = stemOf(prefix.slice(PLAIN.length));
  return isWhole ? stem : stem + CUT;
}

/** What a cut spelling has before its hash. Those that share it stand together, in no useful order. */
export function cutStemOf(spelling: string): string | undefined {
  const isCut = spelling.startsWith(SAFE) && spelling.at(-HASH_DIGITS - 1) === CUT;
  return isCut ? spelling.slice(0, -HASH_DIGITS) : undefined;
}

/** The name that an uncut spelling would stand for. Check it with `spell`. */
export function unspell(spelling: string): string {
  if (!spelling.startsWith(SAFE)) return spelling;
  const key = spelling
    .slice(SAFE.length)
    .replace(/([!(\-=_~])([0-9a-f])|[!/]/g, (_, row?: string, column = "") =>
      row ? String.fromCharCode(16 * ESCAPES.indexOf(row) + Number.parseInt(column, 16)) : "",
    );
  return PLAIN + key;
}
