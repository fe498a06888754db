// Arrow is read and not written, so its values come back in another format, and exactly.
import { join } from 'node:path';
import { profile } from 'pfkmeans';
import t from 'tap';
import { needsPython, runPython } from '../support/python.js';
import { tablesBack } from '../support/tables-back.js';

const { back } = tablesBack(t);

const WRITE = `
import decimal, sys
import pandas as pd, pyarrow as pa, pyarrow.feather
ns = 1709213400000000001
table = pa.table({
    'width': [1.5, 9.0], 'height': [2, 9],
    'key': pa.array([decimal.Decimal('9007199254740993.01'), None], pa.decimal128(38, 2)),
    'long': pa.array([2**64 - 1, 1], pa.uint64()),
    'code': ['3.10', '2023E3'],
    'wall': pa.array([ns, None], pa.timestamp('ns')),
    'took': pa.array([90500, -1000], pa.duration('ms')),
    'term': pa.array([pa.MonthDayNano([1, 2, 3500000000]), None]),
    'raw': [b'\\x00\\xff', b''],
    'ratio': [float('nan'), float('-inf')],
    'tags': [[], ['a']],
    'events': pa.array([[{'at': ns, 'id': 2**62 + 1}], None], pa.list_(pa.struct({'at': pa.timestamp('ns', 'UTC'), 'id': pa.int64()}))),
    'parts': pa.array([[('a', b'\\x01')], []], pa.map_(pa.string(), pa.binary())),
})
pa.feather.write_feather(table, sys.argv[1] + '/in.arrow')
for version in (114, 117, 118):
    pd.DataFrame({'x': [1.5, 2.5]}).to_stata(f'{sys.argv[1]}/{version}.dta', version=version)
print(0)`;

t.test('files that pyarrow and pandas wrote', needsPython, async (own) => {
  runPython(WRITE, t.testdirName);
  const { text } = await back(join(t.testdirName, 'in.arrow'));
  own.same(text.replace(/,[^,]*,[^,]*$/gm, '').split('\n'), [
    'width,height,key,long,code,wall,took,term,raw,ratio,tags,events,parts',
    '1.5,2,9007199254740993.01,18446744073709551615,3.10,2024-02-29T13:30:00.000000001,PT90.5S,P1M2DT3.5S,0x00ff,NaN,[],' +
      '"[{""at"":""2024-02-29T13:30:00.000000001Z"",""id"":4611686018427387905}]","[[""a"",""0x01""]]"',
    '9,9,,1,2023E3,,-PT1S,,0x,-Infinity,"[""a""]",,[]',
  ]);
  for (const version of [114, 117, 118])
    await own.rejects(profile(join(t.testdirName, `${version}.dta`)), /is an SPSS or Stata file/);
});
