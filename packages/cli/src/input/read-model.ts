import { findFile } from '@pfkmeans/ingest/source/files';
import { damagedModel, type Model, notAModel, parseModel } from '@pfkmeans/shared/api/model';
import { isPath, pathOf } from './table-input.js';

/** The model in a file. */
export async function readModel(path: string): Promise<Model> {
  return modelFrom((await findFile(path)).open(), path);
}

/** As a command names it: `-` is standard input. */
export const modelOfArgument = (path: string): Promise<Model> =>
  path === '-' ? modelFrom(process.stdin, 'Standard input') : readModel(path);

const sealed = new WeakSet<object>();

function freeze(value: unknown): void {
  if (typeof value === 'object' && value !== null) Object.values(Object.freeze(value)).forEach(freeze);
}

/** Freezes a checked model, so that it is never checked again, and what is worked out from it stays true. */
export function seal(model: Model): Model {
  freeze(model);
  sealed.add(model);
  return model;
}

/** As a caller of the library gives it. `name` starts the messages about one that is in no file. */
export async function modelOfCaller(model: unknown, name: string): Promise<Model> {
  if (isPath(model)) return readModel(pathOf(model));
  return sealed.has(model as object) ? (model as Model) : parseModel(model, name);
}

export async function modelFrom(chunks: AsyncIterable<Uint8Array>, name: string): Promise<Model> {
  const decoder = new TextDecoder();
  let text = '';
  for await (const chunk of chunks) {
    const part = decoder.decode(chunk, { stream: true });
    // A table given in the model's place may be too large to read to its end.
    if (text === '' && /^\s*[^{\s]/.test(part)) throw notAModel(name);
    text += part;
  }
  return modelOfText(text, name);
}

export function modelOfText(text: string, name: string): Model {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw damagedModel(name, `it is not JSON (${(error as Error).message})`);
  }
  return parseModel(value, name);
}
