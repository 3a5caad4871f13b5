// The shortest decimal that reads back as a given double. Source: Giulietti, "The Schubfach way to render doubles".
import { LEAST_POWER, MOST_POWER, POWER_BYTES } from "../../src/kernels/shared/powers-of-ten";

/** The host fills this table once. */
export const POWERS = memory.data((MOST_POWER - LEAST_POWER + 1) * POWER_BYTES, 16);

const HIDDEN_BIT: u64 = 1 << 52;
const LOW_HALF: u64 = 0xffffffff;

/** The upper half of the 128-bit product. */
@inline
function productHigh(a: u64, b: u64): u64 {
  const first = (a >> 32) * (b & LOW_HALF) + (((a & LOW_HALF) * (b & LOW_HALF)) >> 32);
  const second = (a & LOW_HALF) * (b >> 32) + (first & LOW_HALF);
  return (a >> 32) * (b >> 32) + (first >> 32) + (second >> 32);
}

/** The whole part, made odd if a fraction is dropped. A fraction of 1 or less is the table's own rounding. */
@inline
function roundToOdd(whole: u64, fraction: u64): u64 {
  return whole | u64(fraction > 1);
}

/** A double is c × 2^q. */
@inline
function binaryExponent(bits: u64): i32 {
  return max(i32(bits >> 52), 1) - 1075;
}

/** At a power of two the next double down is half as far as the next one up. */
@inline
function isLopsided(bits: u64): bool {
  return (bits & (HIDDEN_BIT - 1)) === 0 && bits >> 52 > 1;
}

/**
 * The k for which the numbers that read back as this positive double span from 10^k up to 10^(k+1). That span is 2^q,
 * or three quarters of it where it is lopsided. The constants are log10(2) and log10(4/3), times 2^22.
 */
@inline
export function decimalExponent(bits: u64): i32 {
  return (binaryExponent(bits) * 1262611 - (isLopsided(bits) ? 524031 : 0)) >> 22;
}

/**
 * The shortest decimal in units of 10^k, so with any zeros at its end. The span holds at most one multiple of ten,
 * which is then the shortest. Otherwise it holds the whole number below the double or the one above, and the nearer wins.
 */
@inline
export function decimalSignificand(bits: u64, k: i32): u64 {
  const c = bits < HIDDEN_BIT ? bits : (bits & (HIDDEN_BIT - 1)) | HIDDEN_BIT;
  const power = POWERS + usize(-k - LEAST_POWER) * POWER_BYTES;
  const powerLow = load<u64>(power);
  const powerHigh = load<u64>(power, 8);
  // From 1 to 4: it puts the point 128 bits up. The constant is log2(10) × 2^19.
  const shift = u64(binaryExponent(bits) + ((-k * 1741647) >> 19) + 1);

  // The double in quarters of 10^k, as a product of three words: whole, fraction and rest.
  const factor = c << (shift + 2);
  const rest = powerLow * factor;
  const carried = productHigh(powerLow, factor);
  const fraction = powerHigh * factor + carried;
  const whole = productHigh(powerHigh, factor) + u64(fraction < carried);
  const middle = roundToOdd(whole, fraction);

  // The span ends half way to each neighbour. That distance is the power itself, shifted, so it takes no product.
  const up = shift + 1;
  const upCarry = u64(rest + (powerLow << up) < rest);
  const upFraction = ((powerHigh << up) | (powerLow >> (64 - up))) + upCarry;
  const upWhole = (powerHigh >> (64 - up)) + u64(upFraction < upCarry);
  const upper = roundToOdd(whole + upWhole + u64(fraction + upFraction < fraction), fraction + upFraction);
  const down = up - u64(isLopsided(bits));
  const downBorrow = u64(rest < powerLow << down);
  const downFraction = ((powerHigh << down) | (powerLow >> (64 - down))) + downBorrow;
  const downWhole = (powerHigh >> (64 - down)) + u64(downFraction < downBorrow);
  const lower = roundToOdd(whole - downWhole - u64(fraction < downFraction), fraction - downFraction);
  // A tie reads back as the even double, so an odd one does not own its ends.
  const least = lower + (c & 1);
  const most = upper - (c & 1);

  // A processor cannot predict any of these choices, so none is a branch.
  const below = middle >> 2;
  const isAboveNearer = u64((middle & 3) + (below & 1) > 2);
  const nearest = below + ((isAboveNearer | u64(4 * below < least)) & u64(4 * below + 4 <= most));
  const tens = (most / 40) * 10;
  return select<u64>(tens, nearest, 4 * tens >= least);
}
