export type IndexArray = Uint8Array | Uint16Array | Int32Array;
export type LengthArray = Float32Array | Float64Array;

/** The smallest array that holds every whole number below `bound`. */
export function indexArray(length: number, bound: number): IndexArray {
  if (bound <= 2 ** 8) return new Uint8Array(length);
  return bound <= 2 ** 16 ? new Uint16Array(length) : new Int32Array(length);
}

export function lengthArray(length: number, fitsFloat32: boolean): LengthArray {
  return fitsFloat32 ? new Float32Array(length) : new Float64Array(length);
}

/** The same values in half the space, if that rounds none of them. */
export function narrowed(values: Float64Array): LengthArray {
  return values.every((value) => Math.fround(value) === value) ? new Float32Array(values) : values;
}
