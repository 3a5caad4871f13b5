// A double as the characters of JavaScript's `String(x)`. Words are stored whole, so up to 48 bytes may be written.
import { decimalExponent, decimalSignificand } from "./shortest";

const SIGN_BIT: u64 = 1 << 63;
const INFINITY_BITS: u64 = 0x7ff << 52;
/** The least number of 17 digits. */
const FULL: u64 = 10_000_000_000_000_000;
/** JavaScript writes an exponent unless the point lies this many digits after the first one's start. */
const LEAST_POINT = -5;
const MOST_POINT = 21;

const ZERO: u8 = 48;
const POINT: u8 = 46;
const MINUS: u8 = 45;
const PLUS: u8 = 43;
const LETTER_E: u8 = 101;
// Words in ASCII, the first letter in the lowest byte.
const WORD_NULL: u32 = 0x6c6c756e;
const WORD_NAN: u32 = 0x4e614e;
const WORD_INFINITY: u64 = 0x7974696e69666e49;
const WORD_ZERO_POINT_ZEROS: u64 = 0x3030303030302e30;

/** The 16 digits of two numbers below 10^8, one in each byte. Each step halves every lane, dividing by multiplying. */
@inline
function digitsOf(high: u32, low: u32): v128 {
  const eights = i64x2(high, low);
  const upperFours = i64x2(high / 10000, low / 10000);
  const lowerFours = i32x4.sub(eights, i32x4.dot_i16x8_s(upperFours, i32x4.splat(10000)));
  const fours = v128.or(upperFours, i64x2.shl(lowerFours, 32));
  const upperTwos = i32x4.shr_u(i32x4.dot_i16x8_s(fours, i32x4.splat(5243)), 19);
  const twos = v128.or(upperTwos, i32x4.shl(i32x4.sub(fours, i16x8.mul(upperTwos, i16x8.splat(100))), 16));
  const tens = i16x8.shr_u(i16x8.mul(twos, i16x8.splat(103)), 10);
  return v128.or(tens, i16x8.shl(i16x8.sub(twos, i16x8.mul(tens, i16x8.splat(10))), 8));
}

function spellExponent(at: usize, exponent: i32): usize {
  store<u8>(at++, LETTER_E);
  store<u8>(at++, exponent < 0 ? MINUS : PLUS);
  const size = u32(abs(exponent));
  if (size >= 100) store<u8>(at++, ZERO + size / 100);
  if (size >= 10) store<u8>(at++, ZERO + ((size / 10) % 10));
  store<u8>(at++, ZERO + (size % 10));
  return at;
}

/** Returns the address past its end. In JSON, what is not finite is null. */
@inline
export function spell(at: usize, signed: u64, isJson: bool): usize {
  const bits = signed & ~SIGN_BIT;
  if (bits === 0) {
    store<u8>(at, ZERO);
    return at + 1;
  }
  if (bits >= INFINITY_BITS && (isJson || bits > INFINITY_BITS)) {
    store<u32>(at, isJson ? WORD_NULL : WORD_NAN);
    return at + (isJson ? 4 : 3);
  }
  if (signed !== bits) store<u8>(at++, MINUS);
  if (bits === INFINITY_BITS) {
    store<u64>(at, WORD_INFINITY);
    return at + 8;
  }

  const k = decimalExponent(bits);
  let significand = decimalSignificand(bits, k);
  const isShort = significand < FULL;
  significand = select<u64>(significand * 10, significand, isShort);
  // The number is 0.DIGITS × 10^point.
  let point = k + 17 - i32(isShort);
  // Only a subnormal number has fewer than 16 digits.
  for (; significand < FULL; point--) significand *= 10;

  const firstNine = u32(significand / 100_000_000);
  const first = firstNine / 100_000_000;
  const values = digitsOf(firstNine - first * 100_000_000, u32(significand - u64(firstNine) * 100_000_000));
  const length = 33 - clz(i8x16.bitmask(i8x16.gt_s(values, i8x16.splat(0))));
  const others = v128.or(values, i8x16.splat(ZERO));

  if (point <= 0 && point >= LEAST_POINT) {
    store<u64>(at, WORD_ZERO_POINT_ZEROS);
    at += 2 - point;
    store<u8>(at, ZERO + first);
    v128.store(at, others, 1);
    return at + length;
  }
  const hasExponent = point <= 0 || point > MOST_POINT;
  const before = hasExponent ? 1 : point;
  store<u8>(at, ZERO + first);
  v128.store(at, others, 1);
  if (length > before) {
    const afterPoint = i8x16.add(i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15), i8x16.splat(i8(before - 1)));
    store<u8>(at + before, POINT);
    v128.store(at + before, i8x16.swizzle(others, afterPoint), 1);
    at += length + 1;
  } else {
    v128.store(at, i8x16.splat(ZERO), 17);
    at += before;
  }
  return hasExponent ? spellExponent(at, point - 1) : at;
}
