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
  const groups = new Map<string, number[]>();
  for (const [cluster, own] of lacking.entries()) {
    const key = own
      .map(({ firstFeature }) => firstFeature)
      .sort((a, b) => a - b)
      .join();
    if (own.length > 0) groups.set(key, [...(groups.get(key) ?? []), cluster]);
  }
  if (groups.size === 0) return [];
  const alike = [...groups.values()];
  const findings = alike.slice(0, LACKING.mostListed).map(([first, ...rest]) => {
    const names = listNames(
      lacking[first].flatMap(({ source }) => columnsOf(source).map(({ name }) => name)),
    );
    const listed = rest.length > LACKING.mostListed ? [first, `${rest.length} more`] : [first, ...rest];
    if (rest.length > 0)
      return `Clusters ${listed.slice(0, -1).join(', ')} and ${listed.at(-1)} are largely rows that lack ${names}.`;
    const { inside, outside } = gapsAround(naming, first, lacking[first][0]);
    const figures = `${sayShare(inside)} of it, against ${sayShare(outside)} of the other rows`;
    return `Cluster ${first} is largely rows that lack ${names} (${figures}).`;
  });
  const more = alike.slice(LACKING.mostListed).flat().length;
  const others = more > 0 ? [`The like holds for ${more} more.`] : [];
  const remedy =
    'If such gaps mean nothing, exclude what these rows lack, or leave them out with --missing skip.';
  return [[...findings, ...others, remedy].join(' ')];
}
