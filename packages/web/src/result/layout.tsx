import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import { formatNumber } from './format.js';
import './tables.css';

interface SectionProps {
  title: string;
  /** How to read what follows. */
  note?: string;
  children?: ComponentChildren;
}

export function Section({ title, note, children }: SectionProps) {
  return (
    <section class="card">
      <h2>{title}</h2>
      {note && <p class="note">{note}</p>}
      {children}
    </section>
  );
}

/** Holds a table that may be wider than the page. */
export function Scroll({ label, children }: { label: string; children: ComponentChildren }) {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: arrow keys scroll only what has the focus
    <section class="scroll" aria-label={label} tabIndex={0}>
      {children}
    </section>
  );
}

interface TableProps {
  label: string;
  class?: string;
  /** The cells of the first row. */
  head: ComponentChildren;
  children: ComponentChildren;
}

export function ScrollTable({ label, class: name, head, children }: TableProps) {
  return (
    <Scroll label={label}>
      <table class={name}>
        <thead>
          <tr>{head}</tr>
        </thead>
        <tbody>{children}</tbody>
      </table>
    </Scroll>
  );
}

/** One page of a list that may hold thousands, with the buttons that turn it. */
export function usePage<Item>(items: readonly Item[], size: number, noun: string) {
  const [wanted, setPage] = useState(0);
  const pages = Math.max(1, Math.ceil(items.length / size));
  const page = Math.min(wanted, pages - 1);
  const shown = items.slice(page * size, (page + 1) * size);
  const pager = pages > 1 && (
    <div class="pager">
      <button
        type="button"
        aria-label={`Previous ${noun}`}
        onClick={() => setPage((page + pages - 1) % pages)}
      >
        ‹
      </button>
      <button type="button" aria-label={`Next ${noun}`} onClick={() => setPage((page + 1) % pages)}>
        ›
      </button>
      <span class="muted" aria-live="polite">
        {formatNumber(page * size + 1)} to {formatNumber(page * size + shown.length)} of{' '}
        {formatNumber(items.length)} {noun}
      </span>
    </div>
  );
  return { shown, pager, turnTo: (place: number) => setPage(Math.floor(place / size)) };
}
