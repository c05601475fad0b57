/** Scales are powers of two, so doubling one and finding a distance's level are both exact. */

/** Distances up to this count as zero, which keeps every scale a normal floating-point number. */
export const NEGLIGIBLE_DISTANCE = 2 ** -1020;

const bits = new DataView(new ArrayBuffer(8));
const EXPONENT_BIAS = 1023;
const powers = Float64Array.from({ length: 2048 }, (_, biased) => 2 ** (biased - EXPONENT_BIAS));

export function powerOfTwo(exponent: number): number {
  return exponent > EXPONENT_BIAS ? Infinity : powers[exponent + EXPONENT_BIAS];
}

/** The least level j, from 0 up, with 2^(baseExponent + j) >= distance. */
export function levelReaching(distance: number, baseExponent: number): number {
  if (distance <= powers[baseExponent + EXPONENT_BIAS]) return 0;
  return exponentReaching(distance) - baseExponent;
}

/** The least e with 2^e >= distance, for a distance that is not negligible. */
export function exponentReaching(distance: number): number {
  bits.setFloat64(0, distance);
  const biased = bits.getUint16(0) >> 4;
  return biased - EXPONENT_BIAS + (distance > powers[biased] ? 1 : 0);
}

/**
 * A meeting starts at most this many levels before one of its sets ends: sets that know each other at
 * level j have leaders within (reach + 4) p(j), and leaders stay more than a scale apart.
 */
export function meetingSpan(reach: number): number {
  return exponentReaching(reach + 4);
}

/** Levels of meetings are stored in a byte. This recovers one from any level within 127 of it. */
export function unwrapLevel(storedByte: number, nearbyLevel: number): number {
  return nearbyLevel + (((storedByte - nearbyLevel) << 24) >> 24);
}
