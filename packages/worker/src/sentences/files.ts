/** Which of a sentence model's files are read, in a folder or on the hub. */
import { createHash } from 'node:crypto';
import { createReadStream, existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { PfkError } from '@pfkmeans/shared/api/errors';
import type { SentenceModel } from '@pfkmeans/shared/api/sentence-models';

/** The first that a model has is taken. */
const NETWORKS = ['model', 'model_optimized', 'model_quantized'].flatMap((name) => [
  `onnx/${name}.onnx`,
  `${name}.onnx`,
]);

export const SETTINGS = {
  tokenizer: 'tokenizer.json',
  ofTokenizer: 'tokenizer_config.json',
  ofNetwork: 'config.json',
  modules: 'modules.json',
  ofSentences: 'sentence_bert_config.json',
  prompts: 'config_sentence_transformers.json',
  pooling: '1_Pooling/config.json',
};

/** A model whose files are all on this machine. */
export interface ModelFiles extends SentenceModel {
  folder: string;
  /** Within the folder. The ONNX file comes first. */
  paths: string[];
}

export const unusable = (name: string, why: string): PfkError =>
  new PfkError('unusable_sentence_model', `Cannot use the sentence model ${JSON.stringify(name)}: ${why}.`);

/** The `paths` of a model. `has` is asked for no file that would not be read. */
export function chooseFiles(name: string, has: (path: string) => boolean): string[] {
  const network = NETWORKS.find(has);
  if (!network)
    throw unusable(
      name,
      'it has no ONNX file, such as onnx/model.onnx. Name a model that has one, such as Xenova/all-MiniLM-L6-v2, or export this one to ONNX',
    );
  if (!has(SETTINGS.tokenizer)) throw unusable(name, `it has no ${SETTINGS.tokenizer}`);
  // Weights beyond 2 GB lie beside the network.
  return [network, ...[`${network}_data`, `${network}.data`, ...Object.values(SETTINGS)].filter(has)];
}

/** Undefined if the model has no such file. */
export function readSettings<T>(files: ModelFiles, path: string, parse: (json: unknown) => T): T | undefined {
  if (!files.paths.includes(path)) return undefined;
  try {
    return parse(JSON.parse(readFileSync(join(files.folder, path), 'utf8').replace(/^\uFEFF/, '')));
  } catch (error) {
    throw damaged(files, path, error);
  }
}

export function damaged({ name, folder }: ModelFiles, path: string, error: unknown): PfkError {
  const cause = (error as Error).message.replace(/\s+/g, ' ').slice(0, 300);
  return unusable(name, `${join(folder, path)} is damaged, or of a kind that is not known here (${cause})`);
}

async function digestOf(folder: string, paths: string[]): Promise<string> {
  const hash = createHash('sha256');
  for (const path of paths) {
    hash.update(`${path}\0${statSync(join(folder, path)).size}\0`);
    for await (const bytes of createReadStream(join(folder, path), { highWaterMark: 2 ** 20 }))
      hash.update(bytes);
  }
  return hash.digest('hex');
}

/** With a revision, the files must still be those that had it. */
export async function filesInFolder({ name, revision }: SentenceModel): Promise<ModelFiles> {
  if (!existsSync(name))
    throw unusable(
      name,
      `there is no such folder${revision ? '. If it has moved, correct its name in the model file' : ''}`,
    );
  if (!statSync(name).isDirectory()) throw unusable(name, 'it is a file. Name the folder of the model');
  const paths = chooseFiles(name, (path) => existsSync(join(name, path)));
  const digest = await digestOf(name, paths).catch((error: Error) => {
    throw unusable(name, `its files cannot be read (${error.message})`);
  });
  if (revision && digest !== revision)
    throw unusable(
      name,
      `its files have changed since the fit, so its vectors would not match the clusters (their digest was ${revision.slice(0, 12)}, and is ${digest.slice(0, 12)}). Restore them, or fit again`,
    );
  return { name, revision: digest, folder: name, paths };
}
