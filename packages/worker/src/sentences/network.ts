/** From tokens to one vector for each text. */
import { join } from 'node:path';
import type { InferenceSession } from 'onnxruntime-common';
import * as z from 'zod';
import { damaged, type ModelFiles, readSettings, SETTINGS, unusable } from './files.js';
import type { Runtime } from './runtime.js';

/** From one axis of a text's token vectors, where token t has `values[at + t * step]`. */
type Pooling = (values: Float32Array, at: number, step: number, tokens: number) => number;

/** Lengths do not matter, so a sum does for a mean. */
const sum: Pooling = (values, at, step, tokens) => {
  let total = 0;
  for (let t = 0; t < tokens; t++) total += values[at + t * step];
  return total;
};
const greatest: Pooling = (values, at, step, tokens) => {
  let most = -Infinity;
  for (let t = 0; t < tokens; t++) most = Math.max(most, values[at + t * step]);
  return most;
};

const POOLINGS = new Map<string, Pooling>([
  ['mean', sum],
  ['mean_sqrt_len', sum],
  ['max', greatest],
  ['cls', (values, at) => values[at]],
  ['lasttoken', (values, at, step, tokens) => values[at + (tokens - 1) * step]],
]);

/** The value of each input for token `t`. No text is padded. */
const INPUTS: Record<string, (id: number, t: number) => number> = {
  input_ids: (id) => id,
  attention_mask: () => 1,
  token_type_ids: () => 0,
  position_ids: (_, t) => t,
};

/** The first of these that a network has is taken, or else its first output. */
const OUTPUTS = ['sentence_embedding', 'last_hidden_state', 'token_embeddings'];

/** The settings name a mode, or have a switch for each, such as `pooling_mode_cls_token`. */
function modesIn(json: unknown): string[] {
  return Object.entries(z.record(z.string(), z.unknown()).parse(json)).flatMap(([key, value]) => {
    if (key === 'pooling_mode') return [value ?? []].flat().map(String);
    return (value === true && /^pooling_mode_(.*?)(_tokens?)?$/.exec(key)?.[1]) || [];
  });
}

/** Without settings it is the mean, as in the library sentence-transformers. */
function poolingOf(files: ModelFiles): Pooling {
  const modules = readSettings(files, SETTINGS.modules, z.array(z.object({ type: z.string() })).parse);
  const further = modules?.find(({ type }) => !/\.(Transformer|Pooling|Normalize)$/.test(type));
  if (further) throw unusable(files.name, `its ONNX file leaves out its layer ${further.type}`);
  const modes = (readSettings(files, SETTINGS.pooling, modesIn) ?? ['mean']).join(' and ');
  const pooling = POOLINGS.get(modes);
  if (!pooling) throw unusable(files.name, `its pooling, ${modes || 'none'}, is not known here`);
  return pooling;
}

/** For texts that all have the same number of tokens. */
export type Network = (texts: number[][]) => Promise<Float32Array[]>;

export async function openNetwork(runtime: Runtime, files: ModelFiles, threads: number): Promise<Network> {
  const [path] = files.paths;
  const fail = (error: unknown): never => {
    throw damaged(files, path, error);
  };
  const session: InferenceSession = await runtime.InferenceSession.create(join(files.folder, path), {
    intraOpNumThreads: threads,
    // A thread that spins while it waits takes its core from the other lanes.
    extra: { session: { intra_op: { allow_spinning: '0' } } },
  }).catch(fail);
  const foreign = session.inputNames.find((name) => !Object.hasOwn(INPUTS, name));
  if (foreign) throw unusable(files.name, `it is no sentence model, since it asks for the input ${foreign}`);
  const output = OUTPUTS.find((name) => session.outputNames.includes(name)) ?? session.outputNames[0];
  if (output === 'logits')
    throw unusable(files.name, 'it is no sentence model, since it gives scores and no vectors');
  let pooling: Pooling | undefined;

  function inputsOf(texts: number[][]): InferenceSession.FeedsType {
    const shape = [texts.length, texts[0].length];
    const inputs = session.inputMetadata.map((input) => {
      const values = texts.flatMap((ids) => ids.map(INPUTS[input.name]));
      const tensor =
        input.isTensor && input.type === 'int32'
          ? new runtime.Tensor(Int32Array.from(values), shape)
          : new runtime.Tensor(BigInt64Array.from(values, BigInt), shape);
      return [input.name, tensor];
    });
    return Object.fromEntries(inputs);
  }

  return async (texts) => {
    const { data, dims } = (await session.run(inputsOf(texts), [output]).catch(fail))[output];
    if (!(data instanceof Float32Array) || dims.length < 2 || dims.length > 3)
      throw unusable(files.name, `its output ${output} holds no vectors of float32`);
    const axes = dims[dims.length - 1];
    if (dims.length === 2) return texts.map((_, i) => data.slice(i * axes, (i + 1) * axes));
    pooling ??= poolingOf(files);
    const [pool, tokens] = [pooling, dims[1]];
    return texts.map((_, i) =>
      new Float32Array(axes).map((_, j) => pool(data, i * tokens * axes + j, axes, tokens)),
    );
  };
}
