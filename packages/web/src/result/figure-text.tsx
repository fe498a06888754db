import type { Figure } from '@pfkmeans/shared/api/column-words';
import { shorten } from './format.js';

/** A figure, with that which it is compared with in brackets. */
export function FigureText({ what, own, overall }: Figure) {
  return (
    <span class="difference">
      <bdi>{shorten(what, 52)}</bdi> <strong>{shorten(own, 48)}</strong>{' '}
      <span class="muted">({shorten(overall, 48)})</span>
    </span>
  );
}
