import {
  dateEvidence,
  dateNumbersOf,
  dateOfNumber,
  parseDate,
  splitDate,
} from '@pfkmeans/shared/table/dates';
import fc from 'fast-check';
import t from 'tap';

// A zone that is never UTC, so that any use of the machine's would show.
process.env.TZ = 'Asia/Kathmandu';

const daysAt = (iso) => Date.parse(`${iso}Z`) / 86_400_000;

t.test('each spelling of a day', async (t) => {
  const spellings = {
    '2021-03-04': [
      '2021-03-04',
      '2021/3/4',
      '2021. 3. 4',
      '3/4/2021',
      '03-04-21',
      '4 March 2021',
      '04MAR2021',
      '4th Mar, 21',
      'March 4th, 2021',
      'Thu, 4 Mar 2021',
      '2021-Mar-04',
      '2021-W09-4',
      '2021年3月4日',
      ' 2021-03-04 ',
    ],
    '2021-03-01': ['2021-03', '03/2021', 'Mar 2021', 'Mar-21', '2021 March', '2021-W09', '2021年3月'],
    '2021-10-01': ['2021Q4', 'Q4 2021'],
    '2019-12-30': ['2020-W01'],
    '1969-09-01': ['1-Sept-69', 'Sep 69'],
    '2068-02-29': ['2/29/68'],
    '0099-01-02': ['0099-01-02'],
  };
  for (const [day, texts] of Object.entries(spellings))
    for (const text of texts) t.equal(parseDate(text), daysAt(`${day}T00:00`), text);
});

t.test('each spelling of an instant; one with no zone is in UTC', async (t) => {
  for (const text of [
    '2021-03-04T23:30:05.000Z',
    '2021-03-04 23:30:05',
    '2021-03-05T05:00:05+05:30',
    '2021-03-04 18:30:05 -0500',
    '2021/03/05 1:30:05 AM GMT+2',
    '3/4/2021, 11:30:05 p.m.',
    'March 5, 2021 at 12:30:05 AM CET',
    '04/Mar/2021:15:30:05 -0800',
    'Thu Mar  4 15:30:05 PST 2021',
    'Fri Mar 05 2021 08:30:05 GMT+0900 (Japan Standard Time)',
    '20210304T233005Z',
  ])
    t.equal(parseDate(text), daysAt('2021-03-04T23:30:05'), text);
  t.equal(parseDate('2021-03-04 24:00'), daysAt('2021-03-05T00:00'));
  t.equal(parseDate('2021-03-04 12:00 PM'), daysAt('2021-03-04T12:00'));

  const instants = fc.integer({ min: -3e13, max: 2e14 });
  const law = fc.property(instants, (ms) => parseDate(new Date(ms).toJSON()) === ms / 86_400_000);
  t.doesNotThrow(() => fc.assert(law, { seed: 1, numRuns: 2000 }));
});

t.test('what a cell leaves open is for its column to say', async (t) => {
  t.equal(parseDate('03.04.2021', { dayFirst: true }), daysAt('2021-04-03T00:00'));
  t.equal(parseDate('2021-03-04', { dayFirst: true }), daysAt('2021-03-04T00:00'));
  t.equal(parseDate('Feb 29', { year: 2000 }), daysAt('2000-02-29T00:00'));
  const cells = [
    '13/4/21',
    '14/4/21',
    '4/13/21',
    '3.4.2021',
    '3/4/21',
    '4/4/21',
    'Mar 4',
    '23:30',
    '2021Q1',
    'soon',
  ];
  t.strictSame(dateEvidence(cells), {
    dates: 8,
    yearless: 1,
    times: 1,
    dayFirst: 2,
    monthFirst: 1,
    ambiguous: 2,
    dotted: 1,
  });
});

t.test('what is no date', async (t) => {
  for (const text of [
    '13/4/2021',
    '2021-02-29',
    '31 April 2021',
    '2021-03-04 25:00',
    '2021-W54',
    'Mar 4',
    '23:30',
  ]) {
    t.ok(splitDate(text), `${text} is spelled as one`);
    t.strictSame(parseDate(text), Number.NaN, text);
  }
  for (const text of ['13/13/2021', '2021-03/04', '1.2.3', 'March', '20210304', ''])
    t.equal(splitDate(text), undefined, text);
});

t.test('numbers', async (t) => {
  const seconds = 1_614_900_605;
  for (const value of [20_210_304_233_005, seconds, seconds * 1e3, seconds * 1e6, seconds * 1e9])
    t.equal(dateOfNumber(value), daysAt('2021-03-04T23:30:05'), String(value));
  t.equal(dateOfNumber(20_240_131), daysAt('2024-01-31T00:00'));
  t.equal(dateOfNumber(1999, 'years'), daysAt('1999-01-01T00:00'));
  t.equal(dateOfNumber(-43_200, 'seconds'), -0.5);
  for (const [value, form] of [[20_240_231], [1999], [1e30, 'seconds'], [1e30, 'years'], [7, 'compact']])
    t.strictSame(dateOfNumber(value, form), Number.NaN, String(value));
  t.equal(dateNumbersOf(seconds, seconds * 1e3), undefined, 'a column has one unit');
});
