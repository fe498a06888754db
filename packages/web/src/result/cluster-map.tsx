import type { ReportSample } from '@pfkmeans/shared/api/report';
import type { FitResult } from '@pfkmeans/shared/api/result';
import { FEW_CLUSTERS, labelOf } from '@pfkmeans/shared/api/result-words';
import { useWidth } from './chart.js';
import { clusterColor, shade } from './colors.js';
import { countOf, formatNumber, isolated, shorten } from './format.js';
import { type Tile, tilesOf } from './treemap.js';

/** In pixels. The mean tile holds about twice the letters of a name. */
const MAP = { leastHeight: 200, areaOfLetter: 205, leastArea: 9000 };
const FONT = { least: 10, most: 17, lineHeight: 1.2, letterWidth: 0.62, padding: 8 };
/** A smaller cluster is drawn as if it had this share of the mean size, so that its name has room. */
const LEAST_OF_MEAN = 0.55;
/** Of the families of clusters, each of which has a hue. */
const MOST_FAMILIES = 12;

/** The largest type in which the words, wrapped, fit the tile. */
function fontFor(label: string, { width, height }: Tile): number {
  // Letters of East Asia are square.
  const lengths = label.split(' ').map((word) => word.replace(/[\u2e80-\ud7a3]/g, '..').length);
  for (let size = FONT.most; size > FONT.least; size--) {
    const room = (width - FONT.padding) / (size * FONT.letterWidth);
    let [lines, used] = [1, -1];
    for (const length of lengths) {
      const fits = used + 1 + length <= room;
      [lines, used] = fits ? [lines, used + 1 + length] : [lines + 1, length];
    }
    if (Math.max(...lengths) <= room && lines * size * FONT.lineHeight <= height - FONT.padding) return size;
  }
  return FONT.least;
}

/** The line of clusters is cut at its widest gaps, and each part gets a hue far from that of its neighbours. */
function huesOf(gaps: number[]): number[] {
  const families = Math.min(MOST_FAMILIES, Math.ceil(Math.sqrt(gaps.length + 1)));
  const least = gaps.toSorted((a, b) => b - a)[families - 2];
  let family = 0;
  return [0, ...gaps].map((gap) => {
    family += Number(gap >= least);
    return (215 + (family * 5 * 360) / MOST_FAMILIES) % 360;
  });
}

const inPixels = (lengths: Record<string, number>) =>
  Object.fromEntries(Object.entries(lengths).map(([name, length]) => [name, `${length}px`]));

interface ClusterMapProps {
  result: FitResult;
  kinship: NonNullable<ReportSample['kinship']>;
  /** The clusters that a search has found. The others fade. */
  found: ReadonlySet<number>;
  onChoice: (cluster: number) => void;
}

export function ClusterMap({ result, kinship: { clusters, gaps }, found, onChoice }: ClusterMapProps) {
  const { frame, width } = useWidth();
  const sizes = clusters.map((cluster) => result.sizes[cluster]);
  const labels = clusters.map((cluster) => labelOf(result, cluster));
  const names = labels.map(({ name, short, description = '' }) => (name ? shorten(short, 60) : description));
  const meanOf = (values: number[]): number => values.reduce((sum, value) => sum + value) / values.length;
  const least = LEAST_OF_MEAN * meanOf(sizes);
  const area = Math.max(MAP.leastArea, 2 * MAP.areaOfLetter * meanOf(names.map(({ length }) => length)));
  const height = Math.max(MAP.leastHeight, Math.round((clusters.length * area) / (width || 1000)));
  const areas = sizes.map((size) => Math.max(size, least));
  const tiles = tilesOf(areas, gaps, { left: 0, top: 0, width, height });
  // A few clusters are known by their own colours.
  const isFew = result.k <= FEW_CLUSTERS;
  const colors = isFew ? clusters.map(clusterColor) : huesOf(gaps).map((hue) => `hsl(${hue}, 62%, 52%)`);
  const notes = [
    `Related clusters lie together${isFew ? '' : ' and share a colour'}. A tile's area follows its rows, and a click leads to its card.`,
    sizes.some((size) => size < least) && 'The smallest are enlarged, to fit their names.',
    clusters.length < result.k && `These are the ${formatNumber(clusters.length)} largest.`,
  ];
  return (
    <figure class="cluster-map" aria-label={`Map of the ${result.evaluation.topics ? 'topics' : 'clusters'}`}>
      <div ref={frame} style={inPixels({ height })}>
        {clusters.map((cluster, i) => (
          <button
            type="button"
            class={found.has(cluster) ? '' : 'faded'}
            title={`${isolated(labels[i].full)} (${countOf(sizes[i], 'row')})`}
            style={{
              ...inPixels({ ...tiles[i], fontSize: fontFor(`${names[i]} ${sizes[i]}row`, tiles[i]) }),
              background: shade(colors[i], 0.55),
            }}
            onClick={() => onChoice(cluster)}
          >
            <bdi>{names[i]}</bdi> <small>{countOf(sizes[i], 'row')}</small>
          </button>
        ))}
      </div>
      <figcaption class="remark">{notes.filter(Boolean).join(' ')}</figcaption>
    </figure>
  );
}
