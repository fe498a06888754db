import { checkFit } from '@pfkmeans/engine/plan/plan';
import { fitOptionsSchema } from '@pfkmeans/shared/api/options';
import { fit, profile } from 'pfkmeans';
import t from 'tap';
import { answerOf, fitRows, randomSource } from '../support/fit-rows.js';
import { fitJson } from '../support/pfk.js';

const ROWS = 240;
const { normal, below } = randomSource(3);
const between = (least, most) => () => least + below(most - least + 1);
const shuffled = (first) => (i) => first + ((i * 77) % ROWS);
const sorted = (first) => (i) => first + i;
const padded = (length, make) => (i) => String(make(i)).padStart(length, '0');

/** Two amounts, and these columns. */
const tableOf = (columns, rows = ROWS) =>
  Array.from({ length: rows }, (_, i) => ({
    ...Object.fromEntries(Object.entries(columns).map(([name, make]) => [name, make(i)])),
    u: normal(),
    v: normal(),
  }));
const namesOf = ({ ignoredColumns }) =>
  ignoredColumns.flatMap((c) => (c.reason === 'identifier' ? c.name : []));
const notesOf = ({ warnings }) => warnings.filter((warning) => /looks? like|identifier/.test(warning));
const fileOf = (t, rows, header = true) => {
  const lines = [...(header ? [Object.keys(rows[0])] : []), ...rows.map(Object.values)];
  return `${t.testdir({ 'table.csv': lines.join('\n') })}/table.csv`;
};

async function eachColumn(kinds, check) {
  for (const [names, make, look] of kinds)
    for (const name of names.split(','))
      check(name, await fitRows(tableOf({ [name]: make }), { k: 1 }), look);
}

t.test('names are left out, and the result says why', async (t) => {
  const kinds = [
    [
      'ZIP,zip_code,postalCode,PLZ,CEP,ship_to_zip,ZIPCODE,zip5,Código Postal',
      between(10000, 99999),
      'postcodes',
    ],
    ['zip', (i) => 98101 + (i % 4), 'postcodes'],
    [
      'Telefon,tel,telephone,mobile,cell,fax,Phone Number,phone2,contact_no',
      between(2e9, 4e9),
      'phone numbers',
    ],
    ['phone', (i) => (i % 20 ? 5550000 + below(9999) : 0), 'phone numbers'],
    [
      'IMEI,vendor_no,SKU,EAN,UPC,isbn13,FIPS,store_code,storecode,area_code,Kundennummer',
      between(1000, 90000),
      'codes',
    ],
    [
      'store_id,customerId,id_cliente,created_by_id,ProductKey,account_number,Order No.,order_nr',
      between(1, 40),
      'codes',
    ],
    ['order_number,InvoiceNo,acct #,invoice,permit_no', (i) => 536000 + 7 * (i >> 2), 'codes'],
    ['rank,Overall Rank,rank_2020,Rank by sales', (i) => 1 + i - (i % 3), 'ranks'],
    ['rank', (i) => (i % 10 < 2 ? i - (i % 10) + 1.5 : i + 1), 'ranks'],
    ['#,position,No.,Unnamed: 0', (i) => 1 + Math.floor(0.88 * i), 'row numbers'],
    ['1,row,S.No,X,respondent', shuffled(2), 'row numbers'],
    ['lfd,NO,key', shuffled(1), 'consecutive numbers'],
    ['sample,Subject', (i) => 1 + (i % 60), 'codes'],
    ['teilnehmer', sorted(5001), 'consecutive numbers'],
  ];
  await eachColumn(kinds, (name, result, look) => {
    const note = `Left out as names, not amounts: "${name}" looks like ${look}. To use a column anyway, name it in columns.`;
    t.same([namesOf(result), notesOf(result)], [[name], [note]], name);
  });
  // In a file, since a program's strings are text anyway.
  const result = await fitJson([fileOf(t, tableOf({ artikel: padded(6, between(1, 400000)) })), '-k', 1]);
  t.match([namesOf(result), notesOf(result)], [['artikel'], [/"artikel" looks like zero-padded codes/]]);
});

t.test('amounts stay, with no note', async (t) => {
  const kinds = [
    ['lines_of_code,LinesOfCode,number_of_calls,phone_calls,mobile_minutes,code_size', between(10, 90000)],
    ['zip_population,income_by_zip,rank_score,num_sku,humid,NO,loan,sales_per_store', between(10000, 99999)],
    ['mobile,fax,cell,position,number,#,percentile_rank,x_position,heat_index', between(1, ROWS)],
    ['mobile,reynolds_number,position', () => Math.floor(10 ** (4 + below(500) / 100))],
    ['age,Age (years),x,t,day,depth_cm,rank_score,dose', sorted(0)],
    ['row,x,position', (i) => i % 24],
    ['age,x,wavelength', shuffled(1)],
    ['rating,stars,rank,children,rooms,years_employed', between(1, 5)],
    ['sex,region_code,has_phone,status', between(0, 1)],
    ['page_rank,zip,sku,class', (i) => (i < 2 ? 200 * i : below(20000) / 100)],
    ['dep', padded(4, between(1, 2359))],
    ['wind', padded(3, between(1, 360))],
    ['income', padded(7, between(900, 90000))],
    ['paid', (i) => (i ? 1000 + below(8000) : '0950')],
  ];
  await eachColumn(kinds, (name, result) => t.same([namesOf(result), notesOf(result)], [[], []], name));
});

t.test('a name that may be a count or a number of a thing leaves it to the user', async (t) => {
  const result = await fitRows(tableOf({ passenger_number: between(1, 6) }), { k: 1 });
  t.match([namesOf(result).length, notesOf(result)], [0, [/"passenger_number" may be an identifier/]]);
});

t.test('a file that pads all its numbers holds amounts', async (t) => {
  const make = padded(6, between(1, 50000));
  t.same(namesOf(await fitRows(tableOf({ a: make, b: make, c: make }), { k: 1 })), []);
});

t.test('years and a few codes stay, with one note for all', async (t) => {
  const columns = { year: sorted(1780), Channel: between(1, 2), plan_id: between(1, 4), key: between(0, 11) };
  const result = await fitRows(tableOf(columns), { k: 1 });
  t.same(result.ignoredColumns, []);
  t.same(notesOf(result), [
    'Clustered as amounts, but "year" looks like years; "Channel", "plan_id", "key" look like category codes. ' +
      'Exclude a column if it should not shape the clusters.',
  ]);
});

t.test('the names of categories and years get a note', async (t) => {
  const kinds = [
    ['Channel,Region,state,type,category,gender,sex,key', between(1, 3), 'category codes'],
    ['year,yr_built,vintage', between(1700, 1800), 'years'],
  ];
  await eachColumn(kinds, (name, result, look) =>
    t.match([namesOf(result).length, notesOf(result)], [0, [new RegExp(`^Clustered.*like ${look}`)]], name),
  );
});

t.test('the user has the last word', async (t) => {
  const rows = tableOf({ zip: between(10000, 99999), year: between(1990, 2020) });
  const asked = await fitRows(rows, { k: 1, columns: 'zip,year' });
  t.same([asked.columns, notesOf(asked)], [['zip', 'year'], []]);
  t.same((await fitRows(rows, { centers: [[1, 2, 3, 4]] })).columns, ['zip', 'year', 'u', 'v']);
  t.same((await fitRows(rows, { centers: [[2, 3, 4]] })).columns, ['year', 'u', 'v']);
});

t.test('last resorts', async (t) => {
  const only = (...names) =>
    tableOf({ zip: between(10000, 99999), tel: between(2e9, 4e9), a_rank: shuffled(1), b: shuffled(1) }).map(
      (row) => Object.fromEntries(names.map((name) => [name, row[name]])),
    );
  t.same((await fitRows(only('zip'), { k: 1 })).columns, ['zip'], "a table's only column");
  t.same((await fitRows(only('zip', 'a_rank'), { k: 1 })).columns, ['a_rank'], 'nothing but ranks');
  const curve = await fitRows(only('b', 'u'), { k: 1 });
  t.match([curve.columns, notesOf(curve)], [['b', 'u'], [/^Clustered.*"b" looks like consecutive/]]);
  await t.rejects(fitRows(only('zip', 'tel'), { k: 1 }), { message: /identifier: "zip", "tel".*name it in/ });
  const array = await fit(only('b', 'u', 'v').map(Object.values), { k: 1 });
  t.same([array.ignoredColumns, notesOf(array)], [[], []]);
});

t.test('a file with no header, and a profile', async (t) => {
  const file = fileOf(t, tableOf({ n: shuffled(1) }), false);
  t.same(namesOf(await fit(file, { k: 1 })), ['column1']);
  t.match(await profile(file), {
    columns: [{ used: false, reason: 'identifier' }],
    warnings: [/"column1" looks/],
  });
});

t.test('the gaps of a name cost no rows and refuse no job', async (t) => {
  const rows = tableOf({ zip: (i) => (i % 5 ? 10000 + below(80000) : null) });
  for (const missing of ['skip', 'error']) t.equal((await fitRows(rows, { k: 1, missing })).rows, ROWS);
  const column = (name, missing) => ({ name, type: 'number', missing, min: 1000, max: 9000 });
  const check =
    (...columns) =>
    () =>
      checkFit({ rows: 50, header: true, columns }, fitOptionsSchema.parse({ missing: 'error' }));
  t.doesNotThrow(check(column('zip', 3), column('income', 0)));
  t.throws(check(column('zip', 3), column('income', 1)), { code: 'missing_value', message: /"income"/ });
});

t.test('one answer in any partitions, past the exact count of values', async (t) => {
  const count = 30_000;
  const columns = {
    lfd: (i) => (i * 7919) % count,
    drawn: between(0, count),
    nummer2: padded(6, between(1, 9e5)),
  };
  // All as strings, as a CSV file has them.
  const rows = tableOf(columns, count).map((row) =>
    Object.fromEntries(Object.entries(row).map(([name, value]) => [name, `${value}`])),
  );
  const whole = await fitRows(rows, { k: 2, partitions: 1 });
  t.same(namesOf(whole), ['lfd', 'nummer2']);
  t.equal(answerOf(await fitRows(rows, { k: 2, partitions: 13 }, { cacheBytes: 200_000 })), answerOf(whole));
});

t.test('only suspects are read', async (t) => {
  const surveyed = async (columns) => {
    const asked = [];
    const wrap = (executor) => ({
      run(request) {
        if (request.kind === 'survey')
          asked.push(request.args.columns.map(({ column, paddingOnly }) => ({ column, paddingOnly })));
        return executor.run(request);
      },
    });
    await fitRows(tableOf(columns), { k: 1 }, { wrap });
    return asked;
  };
  t.same(await surveyed({ age: between(18, 90), hits: (i) => 37 * i }), []);
  t.same(await surveyed({ age: between(18, 90), zip: between(1000, 9000) }), [
    [{ column: 1, paddingOnly: false }],
  ]);
});
