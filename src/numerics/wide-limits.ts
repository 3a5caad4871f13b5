// The constants of wide numbers. The WebAssembly kernels import them too, so the powers of two are spelt out.

/** The exponent of 0: below any other, yet finite, so that differences of exponents are never NaN. */
export const ZERO_EXPONENT = -1e15;
/** A loop lets a mantissa drift as far as 2^128 from 1, which keeps a product of two far from overflow. */
export const MOST_DRIFT = 3.402823669209385e38;
/** It then moves the exponent by this much, and divides the mantissa by 2^SHIFT. */
export const SHIFT = 256;
export const SHIFT_FACTOR = 1.157920892373162e77;
