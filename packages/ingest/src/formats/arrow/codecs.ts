/** Unpacks Arrow's buffers, each to the length that it states, which is what the limits were checked against. */
import { createRequire } from 'node:module';
import { CompressionType, setCompressionCodec } from '@uwdata/flechette';
import { ZSTDDecoder } from 'zstddec';

const zstd = new ZSTDDecoder();
const require = createRequire(import.meta.url);
const LZ4 = { blockChecksums: 16, contentSize: 8, bestRatio: 255, largestBlock: 4 << 20 };

/** The library takes no limit, so a frame is refused if its blocks could give far more than `length` bytes. */
function unlz4(bytes: Uint8Array, length: number): Uint8Array {
  const frame = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const blockBytes = 2 ** (8 + 2 * ((frame[5] >> 4) & 7));
  let most = 0;
  for (let at = frame[4] & LZ4.contentSize ? 15 : 7; frame.readInt32LE(at) !== 0; ) {
    const size = frame.readInt32LE(at) & 0x7fffffff;
    most += Math.min(LZ4.bestRatio * size, blockBytes);
    at += 4 + size + (frame[4] & LZ4.blockChecksums ? 4 : 0);
  }
  if (most > 2 * length + LZ4.largestBlock) throw new Error('a buffer is not valid LZ4');
  return (require('lz4-napi') as typeof import('lz4-napi')).decompressFrameSync(frame);
}

let loading: Promise<void> | undefined;

export function loadCodecs(): Promise<void> {
  loading ??= setCodecs();
  return loading;
}

async function setCodecs(): Promise<void> {
  await zstd.init();
  for (const [type, unpack] of [
    [CompressionType.LZ4_FRAME, unlz4],
    [CompressionType.ZSTD, zstd.decode.bind(zstd)],
  ] as const) {
    function decode(bytes: Uint8Array, length: number): Uint8Array {
      const out = length > 0 ? unpack(bytes, length) : new Uint8Array();
      if (out.length !== length) throw new Error('a buffer does not unpack to its length');
      return out;
    }
    // We write no Arrow, so `encode` is never called.
    setCompressionCodec(type, { decode, encode: (bytes) => bytes });
  }
}
