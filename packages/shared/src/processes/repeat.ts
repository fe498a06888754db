/** Runs `step` now and `everyMs` after each end of it, until the function returned is called. Its errors go to `report`. */
export function repeat(
  everyMs: number,
  step: () => Promise<unknown>,
  report: (error: Error) => void = () => {},
): () => void {
  let timer: NodeJS.Timeout | undefined;
  let stopped = false;
  async function turn(): Promise<void> {
    await step().catch((error) => stopped || report(error));
    if (!stopped) timer = setTimeout(turn, everyMs);
  }
  void turn();
  return () => {
    stopped = true;
    clearTimeout(timer);
  };
}
