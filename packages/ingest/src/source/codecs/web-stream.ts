type Decoder = (input: ReadableStream<Uint8Array>) => ReadableStream<Uint8Array>;

/**
 * Runs a library that works on web streams, as fast as its output is taken. Its faults are bare codes, so
 * they get words here. It holds nothing but memory, and so is dropped rather than cancelled.
 */
export async function* throughWebStream(
  chunks: AsyncIterator<Uint8Array>,
  decode: Decoder,
): AsyncGenerator<Uint8Array> {
  async function pull(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    const { done, value } = await chunks.next();
    if (done) controller.close();
    else controller.enqueue(value);
  }
  const reader = decode(new ReadableStream({ pull }, { highWaterMark: 0 })).getReader();
  try {
    for (let step = await reader.read(); !step.done; step = await reader.read()) yield step.value;
  } catch (cause) {
    throw new Error('it ends too early, or its bytes have been changed', { cause });
  }
}
