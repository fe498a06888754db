/** Leaves room for the rest within the 255 bytes that file systems allow a name. */
const MOST_STEM_CHARS = 50;

/**
 * The Content-Disposition (RFC 6266) of a file that is named after a data set: `sales-clusters.csv` for
 * `exports/sales.csv.gz` and the `suffix` `-clusters.csv`. A data set's name may be any text.
 */
export function attachment(datasetName: string, suffix: string): string {
  const base = datasetName.split(/[/\\]/).findLast((part) => part !== '') ?? '';
  const safe = base
    .replace(/(\.\w{1,7}){1,2}$/, '')
    .replace(/[^\p{L}\p{M}\p{N} ._-]+/gu, '_')
    .replace(/^[ .-]+/, '');
  const name = ([...safe].slice(0, MOST_STEM_CHARS).join('') || 'table') + suffix;
  const ascii = name.replace(/[^ -~]/gu, '_');
  const exact = ascii === name ? '' : `; filename*=UTF-8''${encodeURIComponent(name)}`;
  return `attachment; filename="${ascii}"${exact}`;
}
