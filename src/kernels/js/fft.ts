import { twiddlesFor } from "../twiddles.js";

/**
 * Fills `out` with the cyclic convolution of a with b, from entry `skip` on, by an FFT whose `size` is a power of two.
 * b is multiplied by `balance` on the way, as the error is least when a and b are of one magnitude.
 * The imaginary part of (a + ib)² is 2ab, so one transform each way does. Neither needs its entries reordered.
 */
export function foldByFft(
  a: Float64Array,
  b: Float64Array,
  balance: number,
  size: number,
  skip: number,
  out: Float64Array,
): void {
  const { cosines, sines } = twiddlesFor(size);
  const re = new Float64Array(size);
  const im = new Float64Array(size);
  re.set(a);
  for (let i = 0; i < b.length; i++) im[i] = b[i] * balance;

  for (let half = size >> 1; half >= 1; half >>= 1) {
    for (let block = 0; block < size; block += 2 * half) {
      for (let j = half, low = block, high = block + half; j < 2 * half; j++, low++, high++) {
        const gapRe = re[low] - re[high];
        const gapIm = im[low] - im[high];
        re[low] += re[high];
        im[low] += im[high];
        re[high] = gapRe * cosines[j] + gapIm * sines[j];
        im[high] = gapIm * cosines[j] - gapRe * sines[j];
      }
    }
  }
  for (let i = 0; i < size; i++) {
    const cross = re[i] * im[i];
    re[i] = re[i] * re[i] - im[i] * im[i];
    im[i] = 2 * cross;
  }
  for (let half = 1; half < size; half <<= 1) {
    for (let block = 0; block < size; block += 2 * half) {
      for (let j = half, low = block, high = block + half; j < 2 * half; j++, low++, high++) {
        const turnedRe = re[high] * cosines[j] - im[high] * sines[j];
        const turnedIm = im[high] * cosines[j] + re[high] * sines[j];
        re[high] = re[low] - turnedRe;
        im[high] = im[low] - turnedIm;
        re[low] += turnedRe;
        im[low] += turnedIm;
      }
    }
  }
  for (let i = 0; i < out.length; i++) out[i] = im[skip + i] / (2 * size * balance);
}
