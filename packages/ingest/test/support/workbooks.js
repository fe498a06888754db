// Writes small workbooks, so that a test can show its sheet in its own text.
import { buffer } from 'node:stream/consumers';
import { ZipFile } from 'yazl';
import { streamOf } from './tables.js';

const RELATIONS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
const escaped = (text) => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
const links = (list) =>
  `<Relationships>${list.map(([type, target], i) => `<Relationship Id="r${i}" Type="${RELATIONS}/${type}" Target="${target}"/>`).join('')}</Relationships>`;

function cellXml(value, column, line) {
  if (value === null || value === '') return '';
  const place = `r="${String.fromCharCode(65 + column)}${line}"`;
  return typeof value === 'number'
    ? `<c ${place}><v>${value}</v></c>`
    : `<c ${place} t="inlineStr"><is><t>${escaped(value)}</t></is></c>`;
}

/** An input for `read`. Each sheet is a list of rows of up to 26 cells, with null for an empty one, and may have `merges`. */
export async function workbook(...sheets) {
  const zip = new ZipFile();
  const add = (path, text) => zip.addBuffer(Buffer.from(text), path);
  add('_rels/.rels', links([['officeDocument', 'xl/workbook.xml']]));
  add('xl/_rels/workbook.xml.rels', links(sheets.map((_, i) => ['worksheet', `sheet${i}.xml`])));
  const listed = sheets.map((_, i) => `<sheet name="Sheet${i + 1}" r:id="r${i}"/>`);
  add('xl/workbook.xml', `<workbook xmlns:r="${RELATIONS}"><sheets>${listed.join('')}</sheets></workbook>`);
  for (const [i, rows] of sheets.entries()) {
    const xml = rows.map(
      (row, at) => `<row r="${at + 1}">${row.map((value, j) => cellXml(value, j, at + 1)).join('')}</row>`,
    );
    const merges = (rows.merges ?? [])
      .map((range) => `<mergeCells><mergeCell ref="${range}"/></mergeCells>`)
      .join('');
    add(`xl/sheet${i}.xml`, `<worksheet><sheetData>${xml.join('')}</sheetData>${merges}</worksheet>`);
  }
  zip.end();
  return streamOf(await buffer(zip.outputStream));
}
