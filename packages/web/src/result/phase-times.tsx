import type { FitResult } from '@pfkmeans/shared/api/result';
import { Bars } from './bars.js';
import { BLUE } from './colors.js';
import { formatDuration } from './format.js';
import { Section } from './layout.js';

export const PHASES = [
  ['Starting', 'startMs'],
  ['Reading', 'readMs'],
  ['Preparing', 'prepareMs'],
  ['Finding a start', 'initMs'],
  ['Lloyd iterations', 'lloydMs'],
  ['Evaluating', 'evaluateMs'],
  ['Labels and report', 'outputMs'],
] as const;

export function PhaseTimes({ result: { timings, kernel } }: { result: FitResult }) {
  const bars = PHASES.flatMap(([name, key]) => {
    const value = timings[key];
    return value === undefined ? [] : { name, value, text: formatDuration(value), color: BLUE };
  });
  return (
    <Section
      title="Time by phase"
      note={`${formatDuration(timings.totalMs)} in all, with the ${kernel} kernel.`}
    >
      <Bars bars={bars} most={Math.max(...bars.map((bar) => bar.value))} noun="phases" />
    </Section>
  );
}
