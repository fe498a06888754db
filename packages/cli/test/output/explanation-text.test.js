import t from 'tap';
import { explanationLines } from '../../dist/output/explanation-text.js';

const CLEAR = '\x1b[2J';
const number = { kind: 'number', median: 0, overallMedian: 0, mean: 0.4, overallMean: 0.125 };
const clusters = [
  {
    name: `high ${CLEAR}`,
    size: 30,
    typicalRows: [{ row: 4, name: 'Korea, South' }, { row: 5, name: CLEAR }, { row: 6 }],
    differences: [
      { kind: 'category', column: 'plan', category: CLEAR, share: 0.999, overallShare: 0.3 },
      { ...number, column: 'left', direction: 'high' },
      { ...number, column: 'age', direction: 'low', median: 20, overallMedian: 41.5 },
    ],
  },
  { name: 'near the average', size: 70, typicalRows: [{ row: 0, name: '007' }], differences: [] },
];
const otherColumns = {
  columns: ['plan', 'left', 'age', CLEAR],
  alike: [CLEAR],
  omittedColumns: 0,
  rows: 90,
  sampled: true,
};

t.test('each cluster in words, with nothing that a terminal would obey', async (t) => {
  const evaluation = { clusters, otherColumns, nameColumn: 'id' };
  t.strictSame(explanationLines({ k: 2, rows: 100, evaluation }, 50, 80), [
    '',
    'Cluster 0: high \\u001b[2J (30 rows, 30.0%)',
    '    typical: Korea, South; \\u001b[2J; row 6',
    '    plan: \\u001b[2J >99% (all rows 30%)',
    '    left: higher, mean 0.4 (all rows 0.125)',
    '    age: lower, median 20 (all rows 41.5)',
    'Cluster 1: near the average (70 rows, 70.0%)',
    '    typical: id 007',
    'No cluster stands out in \\u001b[2J (not clustered).',
    'Figures for columns that were not clustered are from a sample of 90 rows.',
  ]);
});
