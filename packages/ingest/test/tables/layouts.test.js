// Tables as people lay them out: headers of several rows, notes, totals. Each is read as text and as a sheet.
import fc from 'fast-check';
import t from 'tap';
import { read } from '../support/tables.js';
import { workbook } from '../support/workbooks.js';

/** In these texts, / ends a line. */
const lines = (text) => text.split('/').map((line) => line.trim());
const cellOf = (text) => (text !== '' && !Number.isNaN(Number(text)) ? Number(text) : text);
const asSheet = (text) => lines(text).map((line) => line.split(',').map(cellOf));
const FORMS = { text: (text) => lines(text).join('\n'), sheet: (text) => workbook(asSheet(text)) };

const FOUR = 'n,1.5,2.5,3.5,4.5 / e,5.5,6.5,7.5,8.5 / s,2.5,1.5,0.5,9.5 / w,7.5,3.5,6.5,1.5';
const TWO = 'n,1.5,20 / e,5.5,60 / s,2.5,10 / w,7.5,30';

/** Each is the text, the names, the number of rows and what the warnings say. */
const LAYOUTS = {
  'a pivot table': [
    `,in,in,out,out / year,2021,2022,2021,2022 / shop,,,, / ${FOUR}`,
    'shop,in 2021,in 2022,out 2021,out 2022',
    4,
    /Joined lines 1 to 3/,
  ],
  'an aggregate': [
    `,in,in,out,out / ,mean,max,mean,max / shop,,,, / ${FOUR}`,
    'shop,in mean,in max,out mean,out max',
    4,
    /Joined/,
  ],
  'months by number': [
    `,in,in,out,out / month,1,2,1,2 / shop,,,, / ${FOUR}`,
    'shop,in 1,in 2,out 1,out 2',
    4,
    /Joined/,
  ],
  'merged cells': [
    `shop,in,,out, / ,Q1,Q2,Q1,Q2 / ${FOUR}`,
    'shop,in Q1,in Q2,out Q1,out Q2',
    4,
    /Joined lines 1 to 2/,
  ],
  'merged years': [
    `,2021,,2022, / shop,in,out,in,out / ${FOUR}`,
    'shop,2021 in,2021 out,2022 in,2022 out',
    4,
    /Joined/,
  ],
  'merged cells below a title': [
    `Our shops,,,, / / ,in,,out, / shop,a,b,c,d / ${FOUR}`,
    'shop,in a,in b,out c,out d',
    4,
    /line 1 .* title.*\n.*Joined lines 3 to 4/,
  ],
  'one group and a column of its own': [
    `shop,in,,,staff / ,2020,2021,2022, / ${FOUR}`,
    'shop,in 2020,in 2021,in 2022,staff',
    4,
    /Joined/,
  ],
  'three levels': [
    `,net,,, / ,in,,out, / shop,a,b,a,b / ${FOUR}`,
    /^shop,(net )?in a,(net )?in b,(net )?out a,(net )?out b$/,
    4,
    /Joined/,
  ],
  'years below names': [`shop,size,staff / ,2021,2021 / ${TWO}`, 'shop,size 2021,staff 2021', 4, /Joined/],
  'a sentence over several cells': [
    `see,the,notes / shop,size,staff / ${TWO}`,
    'shop,size,staff',
    4,
    /title/,
  ],
  'a title of two cells': [`Report,,Printed today,, / shop,a,b,c,d / ${FOUR}`, 'shop,a,b,c,d', 4, /title/],
  'repeated names above whole numbers': ['x,x,y,y / 1,2,1,2 / 3,4,5,6 / 7,8,9,1', 'x,x_2,y,y_2', 3, /^$/],
  'a wide note, then an empty line': [
    `made,by,hand / / shop,size,staff / ${TWO}`,
    'shop,size,staff',
    4,
    /line 1 .* title/,
  ],
  'a wide note right above': [
    `Source: us,Year: 2020,Unit: none / shop,size,staff / ${TWO}`,
    'shop,size,staff',
    4,
    /title/,
  ],
  'unknown units': [`shop,size,staff / ,acres,heads / ${TWO}`, 'shop,size,staff', 4, /line 2 .* units/],
  settings: [
    `Device,Mk II, / Rate,100, / Operator,Ann, / shop,size,staff / ${TWO}`,
    'shop,size,staff',
    4,
    /lines 1 to 3 .* title/,
  ],
  'wide notes below': [
    `shop,size,staff / ${TWO} / / checked,by,Ann / Updated:,2024,`,
    'shop,size,staff',
    4,
    /line 7 .* note.*\n.*line 8 .* note/,
  ],
  'values too small to measure': [
    'site,depth, / a,1, / b,2, / c,<0.5,<0.5 / d,4,5',
    'site,depth,column3',
    4,
    /^$/,
  ],
  'a first row that lacks its numbers': [`New York,, / ${TWO}`, 'column1,column2,column3', 5, /^$/],
  'the margins of pandas': [
    `shop,size,staff / ${TWO} / All,17,120`,
    'shop,size,staff',
    4,
    /line 6 .* a total/,
  ],
  statistics: [
    `shop,size,staff / ${TWO} / Mean,4.25,30 / SD,2.75,21.6 / Max,7.5,60`,
    'shop,size,staff',
    4,
    /line 8 .* a total/,
  ],
  'a person called Max': [`shop,size,staff / ${TWO} / Max,3.5,15`, 'shop,size,staff', 5, /Kept line 6/],
  'a description by pandas': [
    `,v,,, / ,count,mean,25%,max / shop,,,, / ${FOUR}`,
    'shop,v count,v mean,v 25%,v max',
    4,
    /Joined/,
  ],
  'numbered columns': [
    `shop,1,2 / ${[...'abcdefgh'].map((name, i) => `${name},${20 + i},${31 - i}`).join(' / ')}`,
    'shop,1,2',
    8,
    /taken as the header/,
  ],
  'a name with a percent sign': ['% fat,x / 1,2 / 3,5', '% fat,x', 2, /^$/],
  'a true total': [`shop,size,staff / ${TWO} / Total,17,120`, 'shop,size,staff', 4, /line 6 .* a total/],
  'a total and an average': [
    `shop,size,staff / ${TWO} / Total,17,120 / Average,4.3,30`,
    'shop,size,staff',
    4,
    /line 7 .* a total/,
  ],
  'a firm called Total': [
    `shop,size,staff / ${TWO} / Total,6.5,45 / / Source: us,,`,
    'shop,size,staff',
    5,
    /^(?=.*Kept line 6 .* total)(?=.*line 8 .* note)/s,
  ],
};

for (const [form, inputOf] of Object.entries(FORMS)) {
  t.test(`layouts as ${form}`, async (t) => {
    for (const [name, [text, names, rows, warnings]] of Object.entries(LAYOUTS)) {
      const { info, names: found } = await read(await inputOf(text));
      const named = typeof names === 'string' ? found.join() === names : names.test(found.join());
      const said = info.warnings.join('\n');
      t.ok(named && info.rows === rows && warnings.test(said), name, { found, rows: info.rows, said });
    }
  });

  t.test(`two tables as ${form} are refused, until --header-row chooses`, async (t) => {
    for (const first of [
      'a,b / 1,2 / 3,4',
      'name,score / ann,1 / bob,2',
      'town,p,q,r,s / a,1,2,3,4 / b,5,6,7,8',
    ]) {
      const text = `${first} / / shop,a,b,c,d / ${FOUR}`;
      await t.rejects(read(await inputOf(text)), {
        code: 'malformed_input',
        message: /two tables.*--header-row 5/,
      });
      t.match(await read(await inputOf(text), { headerRow: 5 }), { names: ['shop', 'a'], info: { rows: 4 } });
    }
  });

  t.test(`--header-row as ${form}`, async (t) => {
    const text = 'a;b;c / / 10,20 / 1,2 / 3,4';
    t.match(await read(await inputOf(text), { headerRow: 3 }), {
      names: ['10', '20'],
      rows: [
        [1, 2],
        [3, 4],
      ],
    });
    for (const headerRow of [2, 9])
      await t.rejects(read(await inputOf(text), { headerRow }), {
        code: 'invalid_option',
        message: `line ${headerRow}`,
      });
    await t.rejects(read(await inputOf(text), { headerRow: 3, header: false }), { message: /contradict/ });
  });

  t.test(`random tables under a header of two rows as ${form}`, async () => {
    const value = fc.integer({ min: -9999, max: 9999 }).map((whole) => whole + 0.25);
    const shapes = fc.record({
      groups: fc.integer({ min: 2, max: 4 }),
      parts: fc.integer({ min: 2, max: 3 }),
      merged: fc.boolean(),
      years: fc.boolean(),
    });
    const table = fc.array(fc.array(value, { minLength: 12, maxLength: 12 }), {
      minLength: 3,
      maxLength: 12,
    });
    const holds = async ({ groups, parts, merged, years }, values) => {
      const columns = Array.from({ length: groups * parts }, (_, j) => [
        `kind${'abcd'[Math.floor(j / parts)]}`,
        years ? 2001 + (j % parts) : `part${j % parts}`,
      ]);
      const rows = values.map((row, i) => [`row ${i}`, ...row.slice(0, columns.length)]);
      const upper = columns.map(([group], j) => (merged && j % parts ? '' : group));
      const text = [['name', ...upper], ['', ...columns.map(([, part]) => part)], ...rows].join(' / ');
      const found = await read(await inputOf(text));
      return (
        JSON.stringify([found.names, found.rows]) ===
        JSON.stringify([['name', ...columns.map((column) => column.join(' '))], rows])
      );
    };
    await fc.assert(fc.asyncProperty(shapes, table, holds), { seed: 1, numRuns: 30 });
  });
}

t.test('tables under years are not merged', async (t) => {
  await t.rejects(read(FORMS.text('n,2019,2020 / a,1,2 / b,3,9 / / n,2021,2022 / a,5,4 / b,7,1')), {
    message: /two tables/,
  });
});

t.test('a cell that is merged down a column counts in each of its rows', async (t) => {
  const sheet = Object.assign(asSheet('year,q,x / 2020,1,1.5 / ,2,2.5 / 2021,1,3.5 / ,2,4.5'), {
    merges: ['A2:A3'],
  });
  t.same(
    (await read(await workbook(sheet))).rows.map(([year]) => year),
    [2020, 2020, 2021, null],
  );
});

t.test('a sheet of notes is passed over, and notes beside the table are not read', async (t) => {
  const notes = asSheet('About / Version,2 / Author,Ann / Year,2024 / Contact,the office');
  const table = asSheet(
    ',,shop,size,staff,,Remarks / see,,n,1.5,20,,mean,4.25 / ,,e,5.5,60 / ,,s,2.5,10 / ,,w,7.5,30',
  );
  const { names, rows, info } = await read(await workbook(notes, table));
  t.same([names, rows[0], rows.length], [['shop', 'size', 'staff'], ['n', 1.5, 20], 4]);
  t.match(info.warnings, [/Only the sheet "Sheet2"/, /beside the table/]);
  const settings = asSheet('About / Version,2 / Year,2024 / Sample,40');
  t.equal((await read(await workbook(settings, asSheet(`shop,a,b,c,d / ${FOUR}`)))).info.rows, 4);
  t.same((await read(await workbook(asSheet(`shop,a,b / ${TWO}`), table))).names, ['shop', 'a', 'b']);
});

t.test('numbers that a sheet holds as text take its decimal comma', async (t) => {
  const sheet = (...cells) => workbook([['x', 'y'], ...cells.map((cell, i) => [i + 0.5, cell])]);
  const column = async (input, options) => (await read(await input, options)).rows.map(([, y]) => y);
  t.same(await column(sheet('1,5', '1.234,5', '2.500')), [1.5, 1234.5, 2500]);
  t.same(await column(sheet('1,234', '2,500')), ['1,234', '2,500'], 'unless nothing shows it');
  t.match((await read(await sheet('1,234', '2,500'))).info.warnings, [/line 2.*two ways.*--decimal/]);
  t.same(await column(sheet('1,234', '2,500'), { decimal: 'comma' }), [1.234, 2.5]);
  t.same(await column(sheet('1,234', '2,500'), { decimal: 'point' }), [1234, 2500]);
});

t.test('quotes that swallow rows get a warning, and a real line break does not', async (t) => {
  const swallowed = await read('x,note,y\n1,a,2\n3,",4\n5,b,6\n7,",8\n9,c,1');
  t.match(swallowed.info, { rows: 3, warnings: [/quote on line 3 .* look like rows/] });
  t.same((await read('x,note\n1,"Dear Ann, hello\nagain"\n2,b')).info.warnings, []);
  for (const delimiter of [',', ';', '\t'])
    t.match(await read(['"net\nweight",y', '1.5,2', '3.5,4'].join('\n').replaceAll(',', delimiter)), {
      names: ['net\nweight', 'y'],
      info: { rows: 2 },
    });
});
