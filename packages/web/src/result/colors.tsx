import { type Labelled, labelOf } from '@pfkmeans/shared/api/result-words';
import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import { shorten } from './format.js';

/** Of middling lightness, so that each shows on both backgrounds. */
const PALETTE = [
  '#3f7fe0',
  '#f08a24',
  '#2fa86b',
  '#e0504f',
  '#9b6be0',
  '#22b3c7',
  '#e56fb5',
  '#a7774e',
  '#b0b020',
  '#7f8ba0',
] as const;

export const [BLUE, ORANGE, GREEN] = PALETTE;

/** Past the palette, hues step by the golden angle, which keeps near numbers far apart. */
export function clusterColor(cluster: number): string {
  return PALETTE[cluster] ?? `hsl(${Math.round(cluster * 137.508) % 360}, 62%, ${44 + (cluster % 3) * 9}%)`;
}

/** A cell's background for a strength from 0 to 1: never so strong that the text on it fades. */
export function shade(color: string, strength: number): string {
  return `color-mix(in srgb, ${color} ${Math.round(Math.min(1, strength) * 62)}%, var(--panel))`;
}

export function Swatch({ color }: { color: string }) {
  return <span class="swatch" style={{ background: color }} />;
}

/** The result on show, so that any table can name a cluster. */
export const Labels = createContext<Labelled>({});

const NAME_LENGTH = 36;

interface NameProps {
  cluster: number;
  /** A longer name is cut. */
  length?: number;
}

/** A cluster's colour, its number, and the user's name for it. */
export function ClusterName({ cluster, length = NAME_LENGTH }: NameProps) {
  const { name, full } = labelOf(useContext(Labels), cluster);
  return (
    <span class="cluster-name" title={full}>
      <Swatch color={clusterColor(cluster)} />
      {cluster}
      {name && (
        <>
          {': '}
          <bdi>{shorten(name, length)}</bdi>
        </>
      )}
    </span>
  );
}

/** The same, and its description. */
export function ClusterLabel({ cluster, length }: NameProps) {
  const { name, description } = labelOf(useContext(Labels), cluster);
  return (
    <>
      <ClusterName cluster={cluster} length={length} />{' '}
      {description && <bdi class={name ? 'cluster-label remark' : 'cluster-label'}>{description}</bdi>}
    </>
  );
}

export function Legend({ clusters }: { clusters: number[] }) {
  return (
    <div class="legend">
      {clusters.map((cluster) => (
        <ClusterName cluster={cluster} />
      ))}
    </div>
  );
}
