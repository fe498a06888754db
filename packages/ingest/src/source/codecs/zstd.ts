/**
 * zstddec's build of the reference decoder, called directly. The library's own loop takes no input that is
 * still arriving, does not stop at an error, and never frees the window of a stream that is given up.
 */
import { ZSTDDecoder } from 'zstddec/stream';
import { Unsupported } from './unsupported.js';

interface Exports {
  memory: { buffer: ArrayBuffer };
  malloc(bytes: number): number;
  ZSTD_createDCtx(): number;
  /** 0 at the end of a frame, above it inside one, and an error's code negated below it. */
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

declare const WebAssembly: {
  instantiate(module: object, imports: object): Promise<{ exports: Exports }>;
};

const BUFFER_BYTES = 1 << 18;
/** By the decoder's error codes. */
const FAULTS: Record<number, string> = {
  10: 'bytes that are not zstd follow its end',
  22: 'its checksum does not match',
};
const UNSUPPORTED: Record<number, string> = { 16: 'a window of over 128 MB', 32: 'a dictionary' };

const compiled = new Promise<object>((resolve, reject) => {
  const loader = new ZSTDDecoder();
  loader._init = ({ module }: { module: object }) => resolve(module);
  loader.init().catch(reject);
});

export async function* unzstd(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
): AsyncGenerator<Uint8Array> {
  // Each stream has an instance, whose memory goes when the stream does.
  const { exports: zstd } = await WebAssembly.instantiate(await compiled, {
    env: { emscripten_notify_memory_growth() {} },
  });
  const context = zstd.ZSTD_createDCtx();
  const [from, to, input, output] = [BUFFER_BYTES, BUFFER_BYTES, 12, 12].map((bytes) => zstd.malloc(bytes));
  /** A `ZSTD_inBuffer` or `ZSTD_outBuffer`: address, size and position. Memory may move at every call. */
  const fields = (address: number) => new Uint32Array(zstd.memory.buffer, address, 3);
  let status = 0;
  for await (const chunk of chunks) {
    for (let start = 0; start < chunk.length; start += BUFFER_BYTES) {
      const some = chunk.subarray(start, start + BUFFER_BYTES);
      new Uint8Array(zstd.memory.buffer).set(some, from);
      fields(input).set([from, some.length, 0]);
      // The decoder leaves a frame's last byte unread until all its output has been taken.
      while (fields(input)[2] < some.length) {
        fields(output).set([to, BUFFER_BYTES, 0]);
        status = zstd.ZSTD_decompressStream(context, output, input);
        if ((-status) in UNSUPPORTED) throw new Unsupported(UNSUPPORTED[-status]);
        if (status < 0) throw new Error(FAULTS[-status] ?? 'its bytes have been changed');
        yield new Uint8Array(zstd.memory.buffer, to, fields(output)[2]).slice();
      }
    }
  }
  if (status !== 0) throw new Error('it ends too early');
}
