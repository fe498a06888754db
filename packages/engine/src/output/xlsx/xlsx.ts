/** The table as a workbook (ECMA-376), with a second sheet that describes the clusters of a fit. */
import type { PassThrough } from 'node:stream';
import { Readable } from 'node:stream';
import { type AboutSheet, isSheetCells } from '@pfkmeans/shared/table/sheet-cells';
import { ZipFile } from 'yazl';
import { spellingWarnings, surveyColumns } from '../table/column-types.js';
import type { TableWriter } from '../table/writer.js';
import { Book } from './book.js';
import { clustersSheet } from './clusters-sheet.js';
import { checkCellSizes, checkSheetSize } from './limits.js';
import { tableSheet } from './table-sheet.js';
import { SHEET_NAMESPACE, XML_HEAD } from './xml.js';

/** By path. Each is asked for only when those before it have been written. */
type Entries = Record<string, () => Iterable<string> | AsyncIterable<string>>;

/**
 * One date for all, so that a job always gives the same bytes and a download can go on where it broke off.
 * The XML of a sheet shrinks nearly as well at level 3 as at the usual 6, in half the time.
 */
const ENTRY = { mtime: new Date(2000, 0, 1), forceDosTimestamp: true, compressionLevel: 3 };

/** A zip archive, made no faster than it is read. */
async function* zip(entries: Entries): AsyncGenerator<Uint8Array> {
  const archive = new ZipFile();
  const output = archive.outputStream as PassThrough;
  const fail = (error: Error) => output.destroy(error);
  let current: Readable | undefined;
  archive.on('error', fail);
  for (const [path, content] of Object.entries(entries)) {
    archive.addReadStreamLazy(path, ENTRY, (give) => {
      current = Readable.from(content(), { objectMode: false }).on('error', fail);
      give(null, current);
    });
  }
  archive.end();
  try {
    yield* output;
  } finally {
    current?.destroy();
  }
}

const PACKAGE = 'http://schemas.openxmlformats.org/package/2006';
const RELATIONS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';

const override = (part: string, type: string) =>
  `<Override PartName="/xl/${part}" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.${type}+xml"/>`;

/** From the type of each part, by its path below xl/. */
const contentTypes = (parts: Record<string, string>) => [
  `${XML_HEAD}<Types xmlns="${PACKAGE}/content-types">`,
  '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>',
  '<Default Extension="xml" ContentType="application/xml"/>',
  override('workbook.xml', 'sheet.main'),
  ...Object.entries(parts).map(([path, type]) => override(path, type)),
  '</Types>',
];

const workbook = (sheets: string[], { from1904 }: Book) => [
  `${XML_HEAD}<workbook xmlns="${SHEET_NAMESPACE}" xmlns:r="${RELATIONS}">`,
  from1904 ? '<workbookPr date1904="1"/>' : '',
  '<bookViews><workbookView/></bookViews><sheets>',
  ...sheets.map((name, at) => `<sheet name="${name}" sheetId="${at + 1}" r:id="rId${at + 1}"/>`),
  '</sheets></workbook>',
];

/** From the type of each part, by its path. */
const relationships = (parts: Record<string, string>) => [
  `${XML_HEAD}<Relationships xmlns="${PACKAGE}/relationships">`,
  ...Object.entries(parts).map(
    ([path, type], at) => `<Relationship Id="rId${at + 1}" Type="${RELATIONS}/${type}" Target="${path}"/>`,
  ),
  '</Relationships>',
];

export const xlsxWriter: TableWriter = async (table) => {
  const { dataset, names, added, warnings } = table;
  checkSheetSize(dataset, added.length);
  let first: AboutSheet | undefined;
  // The other date system has every day of this one.
  let from1904 = true;
  const surveys = await surveyColumns(table, (part) => {
    checkCellSizes(part, names);
    const about = isSheetCells(part.original) ? part.original.about : undefined;
    if (part.start === 0) first = about;
    from1904 &&= about?.from1904 === true;
  });
  if (dataset.style?.original?.format !== 'xlsx') warnings.push(...spellingWarnings(surveys));
  const kinds = surveys.map(({ type }) => type);
  return (result, labels) => {
    const book = new Book(from1904);
    const parts = {
      'worksheets/sheet1.xml': 'worksheet',
      ...(result && { 'worksheets/sheet2.xml': 'worksheet' }),
      'styles.xml': 'styles',
      'sharedStrings.xml': 'sharedStrings',
    };
    return zip({
      '[Content_Types].xml': () => contentTypes(parts),
      '_rels/.rels': () => relationships({ 'xl/workbook.xml': 'officeDocument' }),
      'xl/workbook.xml': () => workbook(result ? ['Table', 'Clusters'] : ['Table'], book),
      'xl/_rels/workbook.xml.rels': () => relationships(parts),
      'xl/worksheets/sheet1.xml': () => tableSheet(table, kinds, first, labels, book),
      ...(result && {
        'xl/worksheets/sheet2.xml': () => clustersSheet(result, added[0].name, warnings, book),
      }),
      // Last, since the sheets add to them.
      'xl/styles.xml': () => [book.stylesXml()],
      'xl/sharedStrings.xml': () => [book.textsXml()],
    });
  };
};
