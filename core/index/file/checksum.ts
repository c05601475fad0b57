const MULTIPLIER = 0x9e3779b1 | 0;

/**
 * 64 bits over an even number of words. Each step can be undone, so a change to any one word always shows.
 * It guards against damage, not against forgery.
 */
export function checksum(words: Int32Array): [low: number, high: number] {
  let low = 1;
  let high = words.length;
  for (let at = 0; at < words.length; at += 2) {
    low = Math.imul(low ^ words[at], MULTIPLIER);
    high = Math.imul(high ^ words[at + 1], MULTIPLIER);
    low = (((low << 13) | (low >>> 19)) + high) | 0;
    high = (((high << 17) | (high >>> 15)) + low) | 0;
  }
  return [low, high];
}
