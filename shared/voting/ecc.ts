/**
 * Algorithm 4.3, with d = t. A symbol is a column of the code. The thesis takes results of one length. Here they
 * may differ, so the flags and the last round also say how much padding fills a result's last cells.
 */
import { loadCode } from "../codes/catalog.ts";
import { type Code, cellAt, cellsOfColumn, upTo } from "../coding/code.ts";
import { type Cells, derive, encode } from "../coding/derive.ts";
import { locate } from "../coding/locate.ts";
import { at } from "../errors.ts";
import { type Broadcast, checkBroadcast, invalid, round } from "./broadcast.ts";
import { majority, sameBytes } from "./majority.ts";
import { voteSendPart } from "./plain.ts";
import { checkCorrection } from "./traffic.ts";

export interface EccOptions {
  /** `evenodd`, the code of the thesis's experiments, takes t = 1 and a prime plus two modules. @default "rs" */
  readonly code?: "rs" | "evenodd";
}

/** Symbols, by column. */
type Word = readonly (readonly [column: number, symbol: Uint8Array])[];

/**
 * Each module sends one symbol of its result's codeword, and more only if over `t` results are wrong.
 * All modules pass the same code and `t`, less than half their number; `bestCorrection` chooses it.
 */
export async function voteEcc(
  broadcast: Broadcast,
  result: Uint8Array,
  t: number,
  { code: family = "rs" }: EccOptions = {},
): Promise<Uint8Array | undefined> {
  checkBroadcast(broadcast);
  checkCorrection(broadcast.modules, t);
  if (family === "rs" && t === 0) return voteSendPart(broadcast, result);
  const code = await codeFor(family, broadcast.modules, t);
  const cells = encode(code, result);
  const symbolsIn = (columns: readonly number[]) =>
    columns.flatMap((column) => cellsOfColumn(code, column).map((cell) => at(cells, cell)));
  const padded = Buffer.concat(code.data.map((cell) => at(cells, cell)));
  const padding = Buffer.alloc(flagBytesOf(code));
  padding.writeUIntBE(padded.length - result.length, 0, padding.length);

  const symbols = await round(broadcast, Buffer.concat(symbolsIn([broadcast.self])));
  const candidate = decodeDespiteErrors(code, symbols);
  if (candidate) {
    // The flag of a module whose result is not the candidate. Any other flag is an amount of padding.
    const rejected = Buffer.alloc(padding.length, 0xff);
    const agreed = majority(
      await round(broadcast, sameBytes(candidate, padded) ? padding : rejected),
      sameBytes,
    );
    if (agreed && !sameBytes(agreed, rejected)) return unpadded(candidate, agreed);
  }

  const rests = await round(
    broadcast,
    Buffer.concat([padding, ...symbolsIn(laterColumns(code, broadcast.self))]),
  );
  return majority(
    rests.map((rest, module) => resultOf(code, module, at(symbols, module), rest)),
    sameBytes,
  );
}

function codeFor(family: string, modules: number, t: number): Promise<Code> {
  if (family === "rs") return loadCode(`rs:${modules},${modules - 2 * t}`);
  if (family !== "evenodd") throw invalid('the code of a vote must be "rs" or "evenodd"');
  if (t !== 1) throw invalid(`EVENODD corrects one wrong result, so t must be 1, not ${t}`);
  return loadCode(`evenodd:${modules}`);
}

/** There is less padding than there are data cells. */
const flagBytesOf = (code: Code) => (code.data.length <= 0xff ? 1 : 2);

/** A symbol of an unusual length is known to be wrong, and counts as an erasure. */
function decodeDespiteErrors(code: Code, symbols: readonly Uint8Array[]): Uint8Array | undefined {
  const symbolBytes = majority(symbols.map(({ length }) => length));
  const word = [...symbols.entries()].filter(([, { length }]) => length === symbolBytes);
  const finding = locate(code, cellsIn(code, word));
  if (finding.verdict === "uncorrectable") return undefined;
  const wrong = finding.verdict === "located" ? finding.columns : [];
  return decode(
    code,
    word.filter(([column]) => !wrong.includes(column)),
  );
}

/** The columns that, with a module's own, determine its result. */
function laterColumns(code: Code, module: number): number[] {
  return upTo(code.columns - code.tolerance - 1).map((i) => (module + 1 + i) % code.columns);
}

function resultOf(code: Code, module: number, symbol: Uint8Array, rest: Uint8Array): Uint8Array {
  const columns = laterColumns(code, module);
  const [padding, more] = [rest.subarray(0, flagBytesOf(code)), rest.subarray(flagBytesOf(code))];
  if (rest.length !== flagBytesOf(code) + columns.length * symbol.length) {
    throw invalid(
      `the messages of module ${module} do not fit ${code.name}; all modules must use the same t and code`,
    );
  }
  const word: Word = columns.map((column, i) => [column, piece(more, i, symbol.length)]);
  return unpadded(decode(code, [...word, [module, symbol]]), padding);
}

function cellsIn(code: Code, word: Word): Cells {
  return new Map(
    word.flatMap(([column, symbol]) =>
      upTo(code.rows).map(
        (row) => [cellAt(code, column, row), piece(symbol, row, symbol.length / code.rows)] as const,
      ),
    ),
  );
}

const piece = (bytes: Uint8Array, index: number, length: number) =>
  bytes.subarray(index * length, (index + 1) * length);
const decode = (code: Code, word: Word) => Buffer.concat(derive(code, cellsIn(code, word), code.data));
const unpadded = (padded: Uint8Array, padding: Uint8Array) =>
  padded.subarray(0, padded.length - padding.reduce((sum, byte) => 256 * sum + byte, 0));
