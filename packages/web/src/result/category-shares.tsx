import {
  byPart,
  lacksAll,
  measureAt,
  type ShownColumn,
  shownColumns,
} from '@pfkmeans/shared/api/column-words';
import { sayShare } from '@pfkmeans/shared/api/notation';
import type { FitResult } from '@pfkmeans/shared/api/result';
import { useMemo, useState } from 'preact/hooks';
import { Choice } from './choice.js';
import { ClusterName, Swatch } from './colors.js';
import { countOf, shorten } from './format.js';
import { Section, usePage } from './layout.js';

/** Pale, so that none is taken for a cluster's colour, and dark text shows on each. */
const COLORS = ['#cdb9ec', '#f1e68f', '#9fdcd7', '#f4b9d0', '#d9c3a5', '#c6dd9a', '#b4c4e4'];
const REST_COLOR = '#d5d8dd';
/** A narrower piece has no room for its figure, and for its name too. */
const LEAST_SHARE = { figure: 0.1, name: 0.45 };

interface Piece {
  name: string;
  color: string;
  shareIn: (center: number[]) => number;
}

/** The values that lead in some cluster, commonest first, and all others together. */
function piecesOf(result: FitResult, { kind, places }: ShownColumn): Piece[] {
  const { centers, evaluation } = result;
  const peaks = new Map(
    places.map((place) => [place, centers.reduce((most, own) => Math.max(most, own[place]), 0)]),
  );
  const leading = places
    .toSorted((a, b) => (peaks.get(b) ?? 0) - (peaks.get(a) ?? 0))
    .slice(0, COLORS.length)
    .sort((a, b) => evaluation.columnMeans[b] - evaluation.columnMeans[a]);
  const pieces = leading.map(
    (place, i): Piece => ({
      name: measureAt(result, place).category ?? '1',
      color: COLORS[i],
      shareIn: (center) => center[place],
    }),
  );
  if (kind === 'category' && leading.length === places.length) return pieces;
  const name =
    kind === 'category'
      ? countOf(places.length - leading.length, 'more value')
      : (measureAt(result, places[0]).opposite ?? '0');
  const shareIn = (center: number[]) =>
    Math.max(0, 1 - leading.reduce((sum, place) => sum + center[place], 0));
  return [...pieces, { name, color: REST_COLOR, shareIn }];
}

function Stack({ pieces, center }: { pieces: Piece[]; center: number[] }) {
  return (
    <span class="stack">
      {pieces.map(({ name, color, shareIn }) => {
        const share = shareIn(center);
        return (
          <span title={`${name}: ${sayShare(share)}`} style={{ width: `${100 * share}%`, background: color }}>
            {share >= LEAST_SHARE.name && `${shorten(name, 14)} `}
            {share >= LEAST_SHARE.figure && sayShare(share)}
          </span>
        );
      })}
    </span>
  );
}

/** One column of categories at a time, or a flag, as its shares in each cluster. */
export function CategoryShares({ result }: { result: FitResult }) {
  const columns = useMemo(
    () =>
      byPart(shownColumns(result)).filter(
        ({ places }) => measureAt(result, places[0]).notation.as === 'share',
      ),
    [result],
  );
  const [chosen, setChosen] = useState(0);
  const filled = [...result.sizes.keys()].filter((cluster) => result.sizes[cluster] > 0);
  const { shown, pager } = usePage(filled, 12, 'bars');
  if (columns.length === 0) return null;
  const column = columns[chosen];
  const pieces = piecesOf(result, column);
  return (
    <Section title="Categories by cluster" note="The share of each value, among the rows that have one.">
      <div class="choices">
        <Choice
          label="Shares of"
          names={columns.map(({ name }) => name)}
          value={chosen}
          onChange={setChosen}
        />
      </div>
      <p class="legend">
        {pieces.map(({ name, color }) => (
          <span>
            <Swatch color={color} />
            {shorten(name, 30)}
          </span>
        ))}
      </p>
      <div class="stacks">
        {shown.map((cluster) => (
          <>
            <ClusterName cluster={cluster} />
            {lacksAll(column, cluster) ? (
              <span class="muted">no value</span>
            ) : (
              <Stack pieces={pieces} center={result.centers[cluster]} />
            )}
          </>
        ))}
        <span class="muted">All rows</span>
        <Stack pieces={pieces} center={result.evaluation.columnMeans} />
      </div>
      {pager}
    </Section>
  );
}
