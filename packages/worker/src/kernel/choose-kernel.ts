import { PfkError } from '@pfkmeans/shared/api/errors';
import { BUILD_SCRIPT, tryAddon } from './addon.js';
import type { Kernel } from './kernel.js';
import { nativeKernel, PRUNINGS } from './native-kernel.js';
import { typescriptKernel } from './typescript-kernel.js';

/** The kernels that this machine can run, fastest first. */
export function kernelNames(): string[] {
  return [...(tryAddon().addon?.builds() ?? []), typescriptKernel.name];
}

/** The kernel of that name, or of `PFK_KERNEL`, or else the fastest. */
export function chooseKernel(
  threads: number,
  name = process.env.PFK_KERNEL,
  pruning = process.env.PFK_PRUNE ?? '',
): Kernel {
  if (name === typescriptKernel.name) return typescriptKernel;
  const { addon, failure } = tryAddon();
  if (name && !addon?.builds().includes(name)) {
    throw new PfkError(
      'invalid_option',
      `There is no kernel "${name}" here. Choose from ${kernelNames().join(', ')}.`,
    );
  }
  if (addon)
    return nativeKernel(
      addon,
      name || addon.builds()[0],
      threads,
      PRUNINGS.includes(pruning) ? pruning : '1',
    );
  const instead = 'so the TypeScript kernel is used: the same answer, many times slower.';
  const warning =
    process.platform === 'win32'
      ? `There is no native kernel for Windows, ${instead} It runs at full speed on Linux, which includes WSL.`
      : `The native kernel cannot be loaded (${failure}), ${instead} ` +
        `To build it, install a C++ compiler and run: node "${BUILD_SCRIPT}"`;
  return { ...typescriptKernel, warnings: [warning] };
}
