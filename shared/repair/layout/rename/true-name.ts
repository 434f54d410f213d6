import { decodeEnvelope } from "../../../store/format/envelope.ts";

/** What a server that treats names as paths makes one slash of. */
const FOLDED = ["//", "\\", "/./", "///", "/\\", "\\\\"];
const MAX_GUESSES = 5000;

/**
 * The name that a record was written under, if the server lists it with slashes folded. A record's checksums
 * are seeded with its name, so they confirm a guess.
 */
export function trueNameOf(listed: string, bytes: Uint8Array): string | undefined {
  let guesses = 0;
  for (const name of unfoldings(listed.split("/"))) {
    if (decodeEnvelope(name, bytes)) return name;
    if (++guesses === MAX_GUESSES) break;
  }
  return undefined;
}

/** The likeliest first: the name as it is, a Windows path, and then ever more slashes replaced. */
function* unfoldings([top = "", ...segments]: readonly string[]): Generator<string> {
  yield [top, ...segments].join("/");
  yield `${top}/${segments.join("\\")}`;
  // MinIO's own spelling of a final slash.
  if (segments.at(-1) === "") yield `${[top, ...segments.slice(0, -1)].join("/")}__XLDIR__`;
  // SeaweedFS names a file that ends in a slash after its folder, if it has over 1 KiB.
  if (segments.at(-1) === segments.at(-2)) yield `${[top, ...segments.slice(0, -1)].join("/")}/`;
  for (let count = 1; count <= segments.length; count++) yield* replacing(top, segments, count);
}

function* replacing(start: string, [segment, ...rest]: readonly string[], count: number): Generator<string> {
  if (segment === undefined) return yield start;
  if (count <= rest.length) yield* replacing(`${start}/${segment}`, rest, count);
  for (const slash of count > 0 ? FOLDED : []) yield* replacing(start + slash + segment, rest, count - 1);
}
