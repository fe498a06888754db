/** The table as a workbook (ECMA-376), with a second sheet that describes the clusters. */
import { columnKinds } from '../table/column-kinds.js';
import type { TableWriter } from '../table/writer.js';
import { clustersSheet } from './clusters-sheet.js';
import { checkCellSizes, checkSheetSize } from './limits.js';
import { Styles } from './styles.js';
import { tableSheet } from './table-sheet.js';
import { SHEET_NAMESPACE, XML_HEAD } from './xml.js';
import { zip } from './zip.js';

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
  const kinds = await columnKinds(table, (part) => checkCellSizes(part, names));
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
        clustersSheet(result, names[dataset.columns.length], warnings, styles),
      // Last, since the sheets add to it.
      'xl/styles.xml': () => [styles.xml()],
    });
  };
};
