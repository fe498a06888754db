import { createRequire } from 'node:module';
import { packageFile } from './package-root.js';

export interface LoadedAddon {
  /** The builds that this processor can run, widest first. */
  builds(): string[];
}

const tried = new Map<string, { addon?: LoadedAddon; failure?: string }>();

/** The native kernel of packages/worker/native, or why there is none. `PFK_ADDON` names another file to load. */
export function tryAddon<Addon>(): { addon?: Addon & LoadedAddon; failure?: string } {
  const file =
    process.env.PFK_ADDON ||
    packageFile(`packages/worker/prebuilds/${process.platform}-${process.arch}.node`);
  const outcome = tried.get(file) ?? load(file);
  tried.set(file, outcome);
  return outcome as { addon?: Addon & LoadedAddon };
}

function load(file: string): { addon?: LoadedAddon; failure?: string } {
  try {
    return { addon: createRequire(import.meta.url)(file) };
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    return { failure: code === 'MODULE_NOT_FOUND' ? 'it has not been built' : message.split('\n')[0] };
  }
}
