/** Clusters that are largely the rows that lack the same things. */
import { sayShare } from '@pfkmeans/shared/api/notation';
import { columnsOf, type Located } from '../encoders/encoders.js';
import { listNames } from '../schema/column-refs.js';
import { barFor, fisherTest } from './chance.js';
import { LACKING, NAMES } from './limits.js';
import { type Naming, presentIn } from './name-columns.js';

/** The shares that lack a column: of a cluster, and of the other rows. */
function gapsAround(naming: Naming, cluster: number, { firstFeature: j }: Located) {
  const share = naming.shares[cluster];
  const inside = 1 - presentIn(naming, cluster, j);
  return { inside, outside: Math.max(0, 1 - naming.columns[j].present - share * inside) / (1 - share) };
}

/** The columns that most of a cluster lacks, and far fewer of the other rows: the most lacking first. */
export function lackingIn(naming: Naming, cluster: number): Located[] {
  const { blocks, shares, rows, allRows } = naming;
  const present = ({ firstFeature }: Located): number => presentIn(naming, cluster, firstFeature);
  return blocks
    .filter((block) => {
      if (present(block) >= NAMES.mostly || shares[cluster] === 1) return false;
      const { inside, outside } = gapsAround(naming, cluster, block);
      const logP = fisherTest(
        { share: inside, rows: rows[cluster] },
        { share: outside, rows: allRows - rows[cluster] },
      );
      return inside - outside >= LACKING.leastExcess && logP < barFor(shares.length * blocks.length);
    })
    .sort((a, b) => present(a) - present(b));
}

/** One warning for all such clusters. `lacking` is by cluster. */
export function lackingWarnings(naming: Naming, lacking: Located[][]): string[] {
  const clusters = [...lacking.keys()].filter((cluster) => lacking[cluster].length > 0);
  if (clusters.length === 0) return [];
  const findings = clusters.slice(0, LACKING.mostListed).map((cluster) => {
    const names = lacking[cluster].flatMap(({ source }) => columnsOf(source).map(({ name }) => name));
    const { inside, outside } = gapsAround(naming, cluster, lacking[cluster][0]);
    const figures = `${sayShare(inside)} of it, against ${sayShare(outside)} of the other rows`;
    return `Cluster ${cluster} is largely rows that lack ${listNames(names)} (${figures}).`;
  });
  const more = clusters.length - findings.length;
  const others = more > 0 ? [`The same holds for ${more} more.`] : [];
  const remedy =
    'If such gaps mean nothing, exclude what these rows lack, or leave them out with --missing skip.';
  return [[...findings, ...others, remedy].join(' ')];
}
