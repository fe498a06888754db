import type { ClusterProfile } from '@pfkmeans/shared/api/evaluation';
import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import { ClusterName } from './colors.js';

/** The clusters of the result on show, so that any table can name one. */
export const ClusterNames = createContext<Pick<ClusterProfile, 'name'>[]>([]);

/** A cluster's colour and number, and its name if the result has names. */
export function ClusterLabel({ cluster }: { cluster: number }) {
  const name = useContext(ClusterNames)[cluster]?.name;
  return (
    <>
      <ClusterName cluster={cluster} /> {name && <span class="cluster-label">{name}</span>}
    </>
  );
}
