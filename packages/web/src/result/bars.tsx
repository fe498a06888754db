import type { ComponentChildren } from 'preact';
import { usePage } from './layout.js';

export interface Bar {
  name: ComponentChildren;
  value: number;
  text: string;
  color: string;
}

export function Meter({ share, color }: { share: number; color: string }) {
  return <span class="bar" style={{ width: `${share * 100}%`, background: color }} />;
}

/** Named bars, on a scale that ends at `most`. */
export function Bars({ bars, most, noun }: { bars: Bar[]; most: number; noun: string }) {
  const { shown, pager } = usePage(bars, 12, noun);
  return (
    <div>
      <div class="bars">
        {shown.map((bar) => (
          <>
            <span>{bar.name}</span>
            <Meter share={bar.value / (most || 1)} color={bar.color} />
            <span class="number">{bar.text}</span>
          </>
        ))}
      </div>
      {pager}
    </div>
  );
}
