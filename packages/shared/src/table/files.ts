/** What is known of the files of a table, beyond what they hold. All of it is plain JSON. */

/** A column that has one value in a whole file, and is not stored in it. `isText` is set where its type is declared so. */
export interface FolderKey {
  name: string;
  value: string | null;
  isText?: true;
}

/** What the place of a file says of it. */
export interface AboutFile {
  /** From `key=value` folders, or from the log of its table. */
  keys?: FolderKey[];
  /** The Delta or Iceberg table that vouches for it. */
  lake?: string;
  /** Its name is unlike those of the other files, so it gets the blame if they do not fit together. */
  odd?: true;
}

export const SKIP_REASONS = ['temporary', 'document', 'not-chosen', 'not-live', 'hidden'] as const;

export interface SkippedFile {
  name: string;
  reason: (typeof SKIP_REASONS)[number];
}

/** The lists hold the first `LISTED_FILES`. */
export interface Skipped {
  skippedCount: number;
  skipped: SkippedFile[];
}

export interface FileList extends Skipped {
  readCount: number;
  read: string[];
}

/** What the search for the files of a table has to tell. */
export interface FolderNotes extends Skipped {
  warnings: string[];
}

export const LISTED_FILES = 100;

/** Those with the most surprising reasons come first, so that a thousand checksums hide no other file. */
export function addSkipped(total: Skipped, more: SkippedFile[], count = more.length): void {
  const rank = ({ reason }: SkippedFile) => SKIP_REASONS.indexOf(reason);
  total.skippedCount += count;
  total.skipped = total.skipped
    .concat(more)
    .sort((a, b) => rank(a) - rank(b))
    .slice(0, LISTED_FILES);
}

/** Undefined for a single file that was named. */
export function fileListOf(
  { count, names = [] }: { count: number; names?: string[] },
  notes: Skipped | undefined,
): FileList | undefined {
  if (!notes && count < 2) return undefined;
  const { skippedCount = 0, skipped = [] } = notes ?? {};
  return { readCount: count, read: names.slice(0, LISTED_FILES), skippedCount, skipped };
}
