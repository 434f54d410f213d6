// AssemblyScript, compiled to WebAssembly SIMD by scripts/build/kernel.ts. ../link.ts lays out its memory.

/**
 * Runs the steps in [step, end) over `length` bytes of every region, rounded up to 128.
 *
 * A step is 32-bit words: its target's address, the number of plain sources, the number of scaled ones,
 * each plain source's address, then each scaled source's address and that of its nibble tables.
 * Sources are summed in registers before the target is written, so a target may be one of its sources.
 */
export function run(step: usize, end: usize, length: usize): void {
  while (step < end) {
    const target = load<usize>(step);
    const plain = step + 12;
    const scaled = plain + 4 * load<usize>(step, 4);
    step = scaled + 8 * load<usize>(step, 8);

    // Inlining with a constant count makes a loop of its own for each of the XOR codes' usual sums.
    const xors = scaled === step ? (scaled - plain) / 4 : 0;
    if (xors === 2) inline.always(shortSum(target, plain, 2, length));
    else if (xors === 3) inline.always(shortSum(target, plain, 3, length));
    else if (xors === 4) inline.always(shortSum(target, plain, 4, length));
    else if (xors === 5) inline.always(shortSum(target, plain, 5, length));
    else anySum(target, plain, scaled, step, length);
  }
}

/** The XOR of two to five sources, whose addresses stay in registers: a third faster than `anySum`. */
function shortSum(target: usize, sources: usize, count: i32, length: usize): void {
  let a = load<usize>(sources, 0);
  let b = load<usize>(sources, 4);
  let c = load<usize>(sources, 8);
  let d = load<usize>(sources, 12);
  let e = load<usize>(sources, 16);
  for (const end = target + length; target < end; target += 128) {
    v128.store(target, xorAt(a, b, c, d, e, count, 0), 0);
    v128.store(target, xorAt(a, b, c, d, e, count, 16), 16);
    v128.store(target, xorAt(a, b, c, d, e, count, 32), 32);
    v128.store(target, xorAt(a, b, c, d, e, count, 48), 48);
    v128.store(target, xorAt(a, b, c, d, e, count, 64), 64);
    v128.store(target, xorAt(a, b, c, d, e, count, 80), 80);
    v128.store(target, xorAt(a, b, c, d, e, count, 96), 96);
    v128.store(target, xorAt(a, b, c, d, e, count, 112), 112);
    a += 128;
    b += 128;
    c += 128;
    d += 128;
    e += 128;
  }
}

function xorAt(a: usize, b: usize, c: usize, d: usize, e: usize, count: i32, offset: usize): v128 {
  let sum = v128.xor(v128.load(a + offset), v128.load(b + offset));
  if (count > 2) sum = v128.xor(sum, v128.load(c + offset));
  if (count > 3) sum = v128.xor(sum, v128.load(d + offset));
  if (count > 4) sum = v128.xor(sum, v128.load(e + offset));
  return sum;
}

function anySum(target: usize, plain: usize, scaled: usize, end: usize, length: usize): void {
  // Read from memory, because V8 would build a constant anew at each use.
  const nibble = v128.load(0);
  for (let offset: usize = 0; offset < length; offset += 64) {
    let a = i32x4.splat(0);
    let b = a;
    let c = a;
    let d = a;
    for (let term = plain; term < scaled; term += 4) {
      const source = load<usize>(term) + offset;
      a = v128.xor(a, v128.load(source, 0));
      b = v128.xor(b, v128.load(source, 16));
      c = v128.xor(c, v128.load(source, 32));
      d = v128.xor(d, v128.load(source, 48));
    }
    for (let term = scaled; term < end; term += 8) {
      const source = load<usize>(term) + offset;
      const low = v128.load(load<usize>(term, 4), 0);
      const high = v128.load(load<usize>(term, 4), 16);
      a = v128.xor(a, product(v128.load(source, 0), low, high, nibble));
      b = v128.xor(b, product(v128.load(source, 16), low, high, nibble));
      c = v128.xor(c, product(v128.load(source, 32), low, high, nibble));
      d = v128.xor(d, product(v128.load(source, 48), low, high, nibble));
    }
    const sum = target + offset;
    v128.store(sum, a, 0);
    v128.store(sum, b, 16);
    v128.store(sum, c, 32);
    v128.store(sum, d, 48);
  }
}

/** The product of each byte with a constant, given the constant's products with every low and high nibble. */
function product(bytes: v128, low: v128, high: v128, nibble: v128): v128 {
  return v128.xor(
    lookUp(low, v128.and(bytes, nibble)),
    lookUp(high, v128.and(i16x8.shr_u(bytes, 4), nibble)),
  );
}

/** The two instructions differ only on indices past 15, which the strict one pays to check on x86. */
function lookUp(table: v128, indices: v128): v128 {
  return ASC_FEATURE_RELAXED_SIMD ? i8x16.relaxed_swizzle(table, indices) : i8x16.swizzle(table, indices);
}
