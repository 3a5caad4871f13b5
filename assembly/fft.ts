// Squares a complex polynomial by FFT. The forward transform leaves its output in bit-reversed order
// and the inverse takes it so, which saves both reorderings. Real and imaginary parts lie apart.
import { doubleAt } from "./vector";

/** `cosines` and `sines` hold the angles πj/half at index half + j, for each power of two `half` below `size`. */
export function squareByFft(real: usize, imaginary: usize, size: i32, cosines: usize, sines: usize): void {
  for (let half = size >> 1; half > 1; half >>= 1) stage(real, imaginary, size, half, cosines, sines, true);
  // The last forward stage, the squaring and the first inverse stage together are (a + bz)² mod (z² - 1), twice.
  for (let at: usize = 0; at < <usize>size << 3; at += 16) {
    const re = v128.load(real + at), im = v128.load(imaginary + at);
    const sumRe = butterfly(re), sumIm = butterfly(im);
    const cross = f64x2.mul(sumRe, sumIm);
    v128.store(real + at, butterfly(f64x2.sub(f64x2.mul(sumRe, sumRe), f64x2.mul(sumIm, sumIm))));
    v128.store(imaginary + at, butterfly(f64x2.add(cross, cross)));
  }
  for (let half = 2; half < size; half <<= 1) stage(real, imaginary, size, half, cosines, sines, false);
}

/** (a, b) becomes (a + b, a - b). */
@inline
function butterfly(pair: v128): v128 {
  return f64x2.add(f64x2.mul(pair, f64x2(1, -1)), f64x2.shuffle(pair, pair, 1, 0));
}

@inline
function stage(real: usize, imaginary: usize, size: i32, half: i32, cosines: usize, sines: usize, forward: bool): void {
  const span = <usize>half << 3;
  const cosine = doubleAt(cosines, half), sine = doubleAt(sines, half);
  for (let block: usize = 0; block < <usize>size << 3; block += span << 1) {
    for (let j: usize = 0; j < span; j += 16) {
      const re = real + block + j, im = imaginary + block + j;
      const c = v128.load(cosine + j), s = v128.load(sine + j);
      const aRe = v128.load(re), aIm = v128.load(im), bRe = v128.load(re + span), bIm = v128.load(im + span);
      if (forward) {
        const dRe = f64x2.sub(aRe, bRe), dIm = f64x2.sub(aIm, bIm);
        v128.store(re, f64x2.add(aRe, bRe));
        v128.store(im, f64x2.add(aIm, bIm));
        v128.store(re + span, f64x2.add(f64x2.mul(dRe, c), f64x2.mul(dIm, s)));
        v128.store(im + span, f64x2.sub(f64x2.mul(dIm, c), f64x2.mul(dRe, s)));
      } else {
        const tRe = f64x2.sub(f64x2.mul(bRe, c), f64x2.mul(bIm, s));
        const tIm = f64x2.add(f64x2.mul(bIm, c), f64x2.mul(bRe, s));
        v128.store(re, f64x2.add(aRe, tRe));
        v128.store(im, f64x2.add(aIm, tIm));
        v128.store(re + span, f64x2.sub(aRe, tRe));
        v128.store(im + span, f64x2.sub(aIm, tIm));
      }
    }
  }
}
