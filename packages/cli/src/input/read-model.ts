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

/** As a caller of the library gives it. `name` starts the messages about one that is in no file. */
export const modelOfCaller = async (model: unknown, name: string): Promise<Model> =>
  isPath(model) ? readModel(pathOf(model)) : parseModel(model, name);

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
