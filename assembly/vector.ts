// What the kernels share. A "pair" is one v128: two doubles, 16 bytes.

/** a * b + c, rounded twice, so that every processor gives the same bits. */
@inline
export function mulAdd(a: v128, b: v128, c: v128): v128 {
  return f64x2.add(f64x2.mul(a, b), c);
}

@inline
export function doubleAt(buffer: usize, index: i32): usize {
  return buffer + ((<usize>index) << 3);
}

@inline
export function pairAt(buffer: usize, index: i32): usize {
  return buffer + ((<usize>index) << 4);
}

/** Clears pairs `from` up to, not including, `to`. memory.fill leaves WebAssembly, which costs more than a short loop. */
@inline
export function clearPairs(buffer: usize, from: i32, to: i32): void {
  for (let i = from; i < to; i++) v128.store(pairAt(buffer, i), f64x2.splat(0));
}

/** The larger of two whole numbers. */
@inline
export function largerLane(pair: v128): i32 {
  return max(<i32>f64x2.extract_lane(pair, 0), <i32>f64x2.extract_lane(pair, 1));
}

/** 2^exponent for whole exponents up to 1023, and 0 below -1022. Adding 2^52 brings the biased exponent to the low bits. */
@inline
export function powerOfTwo(exponent: v128): v128 {
  const biased = f64x2.pmax(f64x2.add(exponent, f64x2.splat(1023)), f64x2.splat(0));
  return i64x2.shl(f64x2.add(biased, f64x2.splat(4503599627370496)), 52);
}
