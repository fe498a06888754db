// Writes small workbooks, so that a test can show its sheet in its own text.
import { buffer } from 'node:stream/consumers';
import { ZipFile } from 'yazl';
import { streamOf } from './tables.js';

const RELATIONS = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
const MAIN = 'http://schemas.openxmlformats.org/spreadsheetml/2006/main';
const escaped = (text) => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
const links = (list) =>
  `<Relationships>${list.map(([type, target], i) => `<Relationship Id="r${i}" Type="${RELATIONS}/${type}" Target="${target}"/>`).join('')}</Relationships>`;

function cellXml(value, column, line) {
  if (value === null || value === '') return '';
  const place = `r="${String.fromCharCode(65 + column)}${line}"`;
  if (value.xml) return `<c ${place} ${value.xml}</c>`;
  return typeof value === 'number'
    ? `<c ${place}><v>${value}</v></c>`
    : `<c ${place} t="inlineStr"><is><t>${escaped(value)}</t></is></c>`;
}

/**
 * An input for `read`. Each sheet is a list of rows of up to 26 cells, with null for an empty one and `{ xml }` for what
 * follows a cell's place in the file. A sheet may have `merges`, and the first the shared `texts`.
 */
export async function workbook(...sheets) {
  const zip = new ZipFile();
  const add = (path, text) => zip.addBuffer(Buffer.from(text), path);
  add('_rels/.rels', links([['officeDocument', 'xl/workbook.xml']]));
  const parts = [
    ...sheets.map((_, i) => ['worksheet', `sheet${i}.xml`]),
    ['sharedStrings', 'sharedStrings.xml'],
  ];
  add('xl/_rels/workbook.xml.rels', links(parts));
  const types = [
    ['workbook', 'sheet.main'],
    ['sharedStrings', 'sharedStrings'],
  ].map(
    ([part, type]) =>
      `<Override PartName="/xl/${part}.xml" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.${type}+xml"/>`,
  );
  add('[Content_Types].xml', `<Types>${types.join('')}</Types>`);
  const texts = (sheets[0]?.texts ?? []).map((text) => `<si><t>${escaped(text)}</t></si>`);
  add('xl/sharedStrings.xml', `<sst xmlns="${MAIN}">${texts.join('')}</sst>`);
  const listed = sheets.map((_, i) => `<sheet name="Sheet${i + 1}" sheetId="${i + 1}" r:id="r${i}"/>`);
  add('xl/workbook.xml', `<workbook xmlns:r="${RELATIONS}"><sheets>${listed.join('')}</sheets></workbook>`);
  for (const [i, rows] of sheets.entries()) {
    const xml = rows.map(
      (row, at) => `<row r="${at + 1}">${row.map((value, j) => cellXml(value, j, at + 1)).join('')}</row>`,
    );
    const merges = (rows.merges ?? [])
      .map((range) => `<mergeCells><mergeCell ref="${range}"/></mergeCells>`)
      .join('');
    add(
      `xl/sheet${i}.xml`,
      `<worksheet xmlns="${MAIN}"><sheetData>${xml.join('')}</sheetData>${merges}</worksheet>`,
    );
  }
  zip.end();
  return streamOf(await buffer(zip.outputStream));
}
