// The powers of ten that bring any double to 16 or 17 digits before the point.
export const LEAST_POWER = -292;
export const MOST_POWER = 324;
/** Each is kept as its first 128 binary digits, rounded up, the low half first. */
export const POWER_BYTES = 16;
