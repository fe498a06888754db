import { existsSync, readdirSync, readlinkSync } from 'node:fs';

export const NO_PROC = !existsSync('/proc/self/fd') && 'open files cannot be listed on this system';

/** The paths in /proc of the files under a folder that a process has open. A scratch file has no other name. */
export function openFilesIn(folder, pid = 'self') {
  return readdirSync(`/proc/${pid}/fd`)
    .map((descriptor) => `/proc/${pid}/fd/${descriptor}`)
    .filter((link) => {
      try {
        return readlinkSync(link).startsWith(`${folder}/`);
      } catch {
        // It has been closed since the listing.
        return false;
      }
    });
}
