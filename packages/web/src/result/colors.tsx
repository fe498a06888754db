import type { ClusterProfile } from '@pfkmeans/shared/api/evaluation';
import { createContext } from 'preact';
import { useContext } from 'preact/hooks';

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

export function ClusterName({ cluster }: { cluster: number }) {
  return (
    <span class="cluster-name">
      <Swatch color={clusterColor(cluster)} />
      {cluster}
    </span>
  );
}

/** The clusters of the result on show, so that any table can name one. */
export const ClusterNames = createContext<Pick<ClusterProfile, 'name'>[]>([]);

/** A cluster's colour and number, and its name if the result has names. */
export function ClusterLabel({ cluster }: { cluster: number }) {
  const name = useContext(ClusterNames)[cluster]?.name;
  return (
    <>
      <ClusterName cluster={cluster} /> {name && <bdi class="cluster-label">{name}</bdi>}
    </>
  );
}
