/** The table as a workbook (ECMA-376), with a second sheet that describes the clusters. */
import type { PassThrough } from 'node:stream';
import { Readable } from 'node:stream';
import { ZipFile } from 'yazl';
import { columnTypes } from '../table/column-types.js';
import type { TableWriter } from '../table/writer.js';
import { clustersSheet } from './clusters-sheet.js';
import { checkCellSizes, checkSheetSize } from './limits.js';
import { tableSheet } from './table-sheet.js';
import { SHEET_NAMESPACE, Styles, XML_HEAD } from './xml.js';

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
  `<Override PartName="/xl/${part}.xml" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.${type}+xml"/>`;

const CONTENT_TYPES = [
  `${XML_HEAD}<Types xmlns="${PACKAGE}/content-types">`,
  '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>',
  '<Default Extension="xml" ContentType="application/xml"/>',
  override('workbook', 'sheet.main'),
  override('worksheets/sheet1', 'worksheet'),
  override('worksheets/sheet2', 'worksheet'),
  override('styles', 'styles'),
  '</Types>',
];

const WORKBOOK = [
  `${XML_HEAD}<workbook xmlns="${SHEET_NAMESPACE}" xmlns:r="${RELATIONS}">`,
  '<bookViews><workbookView/></bookViews><sheets>',
  '<sheet name="Table" sheetId="1" r:id="rId1"/><sheet name="Clusters" sheetId="2" r:id="rId2"/>',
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
  const { dataset, names, warnings } = table;
  checkSheetSize(dataset);
  const kinds = await columnTypes(table, (part) => checkCellSizes(part, names));
  return (result, labels) => {
    const styles = new Styles();
    return zip({
      '[Content_Types].xml': () => CONTENT_TYPES,
      '_rels/.rels': () => relationships({ 'xl/workbook.xml': 'officeDocument' }),
      'xl/workbook.xml': () => WORKBOOK,
      'xl/_rels/workbook.xml.rels': () =>
        relationships({
          'worksheets/sheet1.xml': 'worksheet',
          'worksheets/sheet2.xml': 'worksheet',
          'styles.xml': 'styles',
        }),
      'xl/worksheets/sheet1.xml': () => tableSheet(table, kinds, labels, styles),
      'xl/worksheets/sheet2.xml': () =>
        result
          ? clustersSheet(result, names[dataset.columns.length], warnings, styles)
          : [`${XML_HEAD}<worksheet xmlns="${SHEET_NAMESPACE}"><sheetData/></worksheet>`],
      // Last, since the sheets add to it.
      'xl/styles.xml': () => [styles.xml()],
    });
  };
};
