import type { ComponentChildren } from 'preact';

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
