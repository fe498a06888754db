/**
 * Plain data as JSON and, beside it, the bytes of its typed arrays, each padded to a multiple of 8. In the JSON,
 * `{"$f64": [first, count]}` stands for an array that begins at byte 8 * first, and `{"$num": "-0"}` for a number
 * that JSON cannot write. Every bit comes back. Keys must be ours, never a user's.
 */
const ARRAYS = { $f64: Float64Array, $i32: Int32Array, $u32: Uint32Array, $u8: Uint8Array };
const KINDS = Object.entries(ARRAYS);

const paddingFor = (bytes: number): Uint8Array => new Uint8Array(-bytes & 7);

export function packValue(value: unknown): { json: Buffer; arrays: Uint8Array[] } {
  const arrays: Uint8Array[] = [];
  let words = 0;
  const text = JSON.stringify(value, (_name, item: unknown) => {
    if (Object.is(item, -0)) return { $num: '-0' };
    if (typeof item === 'number' && !Number.isFinite(item)) return { $num: String(item) };
    if (!(ArrayBuffer.isView(item) || item instanceof Map || item instanceof Set)) return item;
    const [mark] = KINDS.find(([, Kind]) => item instanceof Kind) ?? [];
    if (!mark) throw new TypeError(`A ${item.constructor.name} cannot be packed.`);
    const { buffer, byteOffset, byteLength, length } = item as Float64Array;
    arrays.push(new Uint8Array(buffer, byteOffset, byteLength), paddingFor(byteLength));
    const first = words;
    words += Math.ceil(byteLength / 8);
    return { [mark]: [first, length] };
  });
  return { json: Buffer.from(text), arrays };
}

/** The arrays are copies, so that none keeps the others' memory. */
export function unpackValue(json: Buffer, arrays: Uint8Array): unknown {
  return JSON.parse(json.toString(), (_name, item) => {
    if (typeof item !== 'object' || item === null || Array.isArray(item)) return item;
    if (item.$num) return Number(item.$num);
    const [mark, Kind] = KINDS.find(([name]) => item[name]) ?? [];
    if (!mark || !Kind) return item;
    const [first, count] = item[mark] as number[];
    return new Kind(
      new Uint8Array(arrays.subarray(8 * first, 8 * first + count * Kind.BYTES_PER_ELEMENT)).buffer,
    );
  });
}
