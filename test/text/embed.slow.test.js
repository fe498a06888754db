import { once } from 'node:events';
import {
  createReadStream,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { fit, predict } from 'pfkmeans';
import t from 'tap';
import { scratchFolder } from '../support/folders.js';
import { messages } from '../support/messages.js';
import { fitJson, pfk } from '../support/pfk.js';
import { needsPython, runPython } from '../support/python.js';
import { complaints, fitWithVectors, MINI_LM, miniLmFiles, needsRuntime } from '../support/sentences.js';

t.setTimeout(600_000);

const real = !needsRuntime.skip && (await miniLmFiles());
const scratch = scratchFolder().path;

function write(name, content) {
  const path = join(scratch, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, typeof content === 'string' ? content : JSON.stringify(content));
  return path;
}

/** The real model's files, with these in their place. `null` leaves one out. */
function modelFolder(name, changes = {}) {
  mkdirSync(join(scratch, name, 'onnx'), { recursive: true });
  for (const path of real.paths)
    if (!(path in changes)) symlinkSync(join(real.folder, path), join(scratch, name, path));
  for (const [path, content] of Object.entries(changes))
    if (content !== null) write(join(name, path), content);
  return join(scratch, name);
}

const TABLE = write('complaints.csv', complaints(60));

const REFERENCE = `
import json, os, sys
os.environ["ORT_DISABLE_TELEMETRY"] = "1"
import numpy as np, onnxruntime
from tokenizers import Tokenizer
folder, texts, longest, pooling = json.loads(sys.argv[1])
tokenizer = Tokenizer.from_file(folder + "/tokenizer.json")
session = onnxruntime.InferenceSession(folder + "/onnx/model.onnx")
tokenizer.padding = None
tokenizer.truncation = None
tokenizer = tokenizer.compile()
vectors = []
for text in texts:
    ids = list(tokenizer.encode(text).ids)
    ids = np.array([ids if len(ids) <= longest else ids[: longest - 1] + ids[-1:]])
    tokens = session.run(None, {"input_ids": ids, "attention_mask": 0 * ids + 1, "token_type_ids": 0 * ids})[0][0]
    vector = {"mean": tokens.mean(0), "cls": tokens[0], "max": tokens.max(0)}[pooling]
    vectors += (vector / np.linalg.norm(vector)).tolist()
print(json.dumps(vectors))
`;

t.test('the vectors are those of Python', { skip: needsRuntime.skip || needsPython.skip }, async (t) => {
  const texts = [
    ...[
      'Where is my parcel?',
      'WHERE is my parcel',
      "Don't e-mail me: it's $5.99 (50% off)!",
      'Where is my parcel?',
    ],
    ...[
      'Überweisung für die Straße, città, naïve',
      '我的包裹在哪里 こんにちは 안녕',
      'Где моя посылка',
      'ok 👍🏽 thanks',
    ],
    ...[
      'two\nlines\tand a\u00a0blank\u200b',
      'a [SEP] b',
      `${'x'.repeat(150)} end`,
      'The courier came late. '.repeat(130),
    ],
  ];
  const path = write(
    'hard.json',
    texts.map((text) => ({ text })),
  );
  const pooled = (mode) => ({ pooling_mode_mean_tokens: false, [`pooling_mode_${mode}`]: true });
  const short = {
    '1_Pooling/config.json': pooled('cls_token'),
    'sentence_bert_config.json': { max_seq_length: 9 },
  };
  for (const [embed, longest, pooling, cut] of [
    [MINI_LM, 512, 'mean', '1 text'],
    [modelFolder('cls', short), 9, 'cls', '5 texts'],
    [modelFolder('max', { '1_Pooling/config.json': pooled('max_tokens') }), 512, 'max', '1 text'],
  ]) {
    const { vectors, warnings } = await fitWithVectors(path, { k: 2, kinds: { text: 'text' }, embed });
    const expected = runPython(REFERENCE, JSON.stringify([real.folder, texts, longest, pooling]));
    t.equal(vectors.length, 384 * texts.length);
    const worst = Math.max(...expected.map((value, at) => Math.abs(value - vectors[at])));
    t.ok(worst < 0.000052, `${pooling}: within half a step (${worst})`);
    t.match(warnings.join(), new RegExp(`${cut} of column "text" \\w+ longer .*\\(${longest} tokens\\)`));
  }
});

t.test('topics by their meaning, and the same from the model', needsRuntime, async (t) => {
  const path = write('gaps.csv', `${complaints(60)},0\n\u200b,1\n`);
  const phases = new Set();
  const onProgress = ({ phase }) => phases.add(phase);
  const result = await fit(path, { k: 3, label: 'topic', embed: MINI_LM, onProgress });
  const { labels, model } = result;
  t.equal(new Set(labels.slice(0, 3)).size, 3);
  t.same([...labels], [...Array.from({ length: 60 }, (_, row) => labels[row % 3]), -1, -1]);
  t.match(result.warnings.join(), '1 text of column "message" has no known word');
  t.ok(phases.has('embed'));
  t.same(model.encodings, [
    { column: 'message', kind: 'text', axes: 384, sentenceModel: { name: MINI_LM, revision: real.revision } },
  ]);
  const again = await predict(model, path, { threads: 1 });
  t.same([again.labels, again.distances], [labels, result.distances]);
  const fresh = await predict(model, [
    { message: 'The postman left nothing' },
    { message: 'overpaid '.repeat(600) },
  ]);
  t.same([...fresh.labels], [labels[0], labels[1]]);
  t.match(fresh.warnings, [/1 text of column "message" is longer/]);
});

t.test('free text is brought in, and its absence is an error', needsRuntime, async (t) => {
  const rows = messages(40).map(({ message }, i) => ({ n: i % 7, message }));
  const { columns } = await fit(rows, { k: 2, embed: MINI_LM });
  t.same([columns.length, columns[0], columns[1]], [385, 'n', 'message[1]']);
  await t.rejects(fit(rows, { exclude: ['message'], embed: MINI_LM }), {
    code: 'invalid_option',
    message: /no free text/,
  });
});

t.test('beyond memory, the answer is the same', needsRuntime, async (t) => {
  const args = [write('many.csv', complaints(12_000)), '--kind', 'message=text', '--label', 'topic', '-k', 3];
  const [held, streamed] = [
    await fitJson([...args, '--embed', MINI_LM]),
    await fitJson([...args, '--embed', MINI_LM, '--memory-mb', 64]),
  ];
  t.same([streamed.centers, streamed.cost], [held.centers, held.cost]);
});

t.test('a folder is known by its files', needsRuntime, async (t) => {
  const folder = modelFolder('own');
  const file = join(scratch, 'own.json');
  await fitJson([TABLE, '-k', 3, '--label', 'topic', '--embed', 'own', '--model', file], { cwd: scratch });
  t.match(JSON.parse(readFileSync(file)).encodings[0].sentenceModel, {
    name: folder,
    revision: /^[\da-f]{64}$/,
  });
  t.has(await pfk(['predict', file, TABLE]), { status: 0, stderr: '' });
  write('own/sentence_bert_config.json', { max_seq_length: 5 });
  t.match(await pfk(['predict', file, TABLE]), { status: 2, stderr: /files have changed since the fit/ });

  for (const [embed, message] of [
    [join(scratch, 'nowhere'), /no such folder/],
    [TABLE, /it is a file/],
    [modelFolder('bare', { 'onnx/model.onnx': null }), /no ONNX file/],
    [modelFolder('cut', { 'onnx/model.onnx': 'version https://git-lfs' }), /model\.onnx is damaged/],
    [modelFolder('torn', { 'tokenizer.json': '{"version' }), /tokenizer\.json is damaged/],
    [
      modelFolder('dense', { 'modules.json': [{ type: 'models.Dense' }] }),
      /leaves out its layer models\.Dense/,
    ],
  ])
    await t.rejects(
      fit(TABLE, { label: 'topic', embed }),
      { code: 'unusable_sentence_model', message },
      `${message}`,
    );
});

/** A hub with the real model as `own/mini`, and `own/torch` with no ONNX file. */
async function startHub(t) {
  const hub = { requests: [], breaksOff: false };
  const listed = real.paths.map((rfilename) => ({
    rfilename,
    size: statSync(join(real.folder, rfilename)).size,
  }));
  const server = createServer(({ url, headers }, response) => {
    hub.requests.push({ url, authorization: headers.authorization });
    const [, name] = /^\/api\/models\/own\/(mini|torch)\/revision\/(main|[\da-f]{40})\?/.exec(url) ?? [];
    const [, path] = /^\/own\/mini\/resolve\/[\da-f]{40}\/(.*)/.exec(url) ?? [];
    if (name)
      response.end(JSON.stringify({ sha: real.revision, siblings: listed.slice(name === 'mini' ? 0 : 1) }));
    else if (path)
      createReadStream(join(real.folder, path), hub.breaksOff ? { end: 999 } : {}).pipe(response);
    else response.writeHead(401).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close());
  return Object.assign(hub, { url: `http://127.0.0.1:${server.address().port}` });
}

t.test('a model is fetched whole, once, and never in silence', needsRuntime, async (t) => {
  const hub = await startHub(t);
  const [cache, file] = [join(scratch, 'cache'), join(scratch, 'fetched.json')];
  const env = {
    HF_ENDPOINT: hub.url,
    HF_HUB_CACHE: cache,
    HF_TOKEN: 'made-up',
    HF_HUB_OFFLINE: '',
    no_proxy: '*',
  };
  const run = (name, more) =>
    pfk(['fit', TABLE, '-k', 3, '--label', 'topic', '--embed', name, '--model', file], {
      env: { ...env, ...more },
    });

  t.match(await run('own/mini', { HF_HUB_OFFLINE: '1' }), { status: 2, stderr: /HF_HUB_OFFLINE/ });
  t.same(hub.requests, []);
  t.match(await run('own/other'), { status: 2, stderr: /no such model or revision/ });
  t.match(await run('own/mini@v2'), { status: 2, stderr: /no such model or revision/ });
  t.match(await run('own/torch'), { status: 2, stderr: /no ONNX file/ });
  hub.breaksOff = true;
  t.match(await run('own/mini'), { status: 2, stderr: /model\.onnx arrived damaged/ });
  const files = readdirSync(cache, { recursive: true, withFileTypes: true }).filter((entry) =>
    entry.isFile(),
  );
  t.same(files, [], 'no part of it is left');

  hub.breaksOff = false;
  t.has(await run('own/mini'), { status: 0 });
  t.ok(hub.requests.splice(0).every(({ authorization }) => authorization === 'Bearer made-up'));
  t.has(await run('own/mini'), { status: 0 });
  t.has(await pfk(['predict', file, TABLE], { env }), { status: 0, stderr: '' });
  rmSync(join(cache, 'models--own--mini/.no_exist'), { recursive: true });
  t.has(
    await run('own/mini', { HF_HUB_OFFLINE: '1' }),
    { status: 0 },
    'a cache that another program has filled',
  );
  t.same(hub.requests, [], 'later runs ask nothing of the hub');

  const elsewhere = await pfk(['predict', file, TABLE], { env: { ...env, HF_HUB_CACHE: `${cache}2` } });
  t.match(elsewhere, {
    status: 0,
    stderr: `sentence model own/mini (commit ${real.revision}), which is fetched`,
  });
});
