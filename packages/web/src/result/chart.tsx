import * as Plot from '@observablehq/plot';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import './chart.css';

interface ChartProps {
  /** What a screen reader says in place of the picture. */
  label: string;
  plot: (width: number) => Plot.PlotOptions;
  /** The chart is drawn again when one of these, or its width, changes. */
  deps: readonly unknown[];
  /** In pixels, for a chart that does not follow its frame. */
  width?: number;
}

/** The width of the element that is given `frame`, which is 0 until that is on the page. */
export function useWidth() {
  const frame = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(0);

  useLayoutEffect(() => {
    const element = frame.current;
    if (!element) return;
    setWidth(element.clientWidth);
    const observer = new ResizeObserver(() => setWidth(element.clientWidth));
    observer.observe(element);
    return () => observer.disconnect();
  }, []);
  return { frame, width };
}

export function Chart({ label, plot, deps, width: fixed }: ChartProps) {
  const { frame, width: measured } = useWidth();
  const width = fixed ?? measured;

  useLayoutEffect(() => {
    if (width > 0) frame.current?.replaceChildren(Plot.plot({ width, ...plot(width) }));
  }, [width, ...deps]);

  return <div class="chart" role="img" aria-label={label} ref={frame} />;
}
