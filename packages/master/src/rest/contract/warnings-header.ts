/** Proxies refuse an answer whose headers pass 4 kB. */
const MAX_WARNINGS_CHARS = 3000;

/** A JSON list in ASCII, of as many warnings as fit. */
export function warningsHeader(warnings: string[]): string {
  const quote = (text: string) =>
    JSON.stringify(text).replace(
      /[^ -~]/g,
      (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
    );
  const shown: string[] = [];
  let room = MAX_WARNINGS_CHARS;
  for (const warning of warnings) {
    room -= quote(warning).length + 1;
    if (room < 0) break;
    shown.push(quote(warning));
  }
  if (room < 0) shown.push(quote(`Warnings left out: ${warnings.length - shown.length}.`));
  return `[${shown.join()}]`;
}
