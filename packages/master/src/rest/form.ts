import { EventEmitter, once } from 'node:events';
import type { IncomingHttpHeaders } from 'node:http';
import type { Readable } from 'node:stream';
import { Busboy, type BusboyHeaders } from '@fastify/busboy';
import type { NamedStream, SentListing } from '@pfkmeans/ingest/source/input';
import { MAX_FILES } from '@pfkmeans/ingest/source/limits';
import { PfkError } from '@pfkmeans/shared/api/errors';
import { formFieldsSchema } from './contract/form-fields.js';

function formError(error: unknown): PfkError {
  if (error instanceof PfkError) return error;
  return new PfkError('invalid_request', `The form cannot be read: ${(error as Error).message}.`);
}

function parserFor(headers: IncomingHttpHeaders) {
  try {
    // Part files in different folders often share a name.
    return new Busboy({
      headers: headers as BusboyHeaders,
      preservePath: true,
      limits: { files: MAX_FILES },
    });
  } catch (error) {
    throw formError(error);
  }
}

/** With what the fields before it have said. */
export type FormFile = NamedStream & { listing?: SentListing };

/**
 * The files of a multipart form. The parser holds back only inside a large file, and would take any
 * number of small ones into memory, so it is fed only while no file waits for its turn.
 */
export async function* filesOfForm(
  headers: IncomingHttpHeaders,
  body: AsyncIterable<Uint8Array>,
): AsyncGenerator<FormFile, undefined> {
  const parser = parserFor(headers);
  const changes = new EventEmitter();
  const waiting: (Omit<FormFile, 'stream'> & { file: Readable })[] = [];
  let said: Pick<FormFile, 'about' | 'listing'> = {};
  let current: Readable | undefined;
  let failure: PfkError | undefined;
  let finished = false;

  function fail(error: unknown): void {
    failure ??= formError(error);
    current?.destroy(failure);
    changes.emit('change');
  }
  parser.on('error', fail);
  parser.on('file', (_field, file, name) => {
    waiting.push({ ...said, name: name || 'upload', file: file.on('error', fail) });
    said = {};
    changes.emit('change');
  });
  parser.on('field', (field, value) => {
    try {
      if (Object.hasOwn(formFieldsSchema.shape, field))
        return void Object.assign(said, formFieldsSchema.parse({ [field]: JSON.parse(value) }));
    } catch {
      return fail(
        new PfkError(
          'invalid_request',
          `The form's field "${field}" is not the JSON that the API describes.`,
        ),
      );
    }
    const message = `The form must hold files and nothing else, but has ${JSON.stringify(field)}. Options go in the query.`;
    fail(new PfkError('invalid_request', message));
  });
  parser.on('filesLimit', () => {
    fail(
      new PfkError('too_large', `The form has over the limit of ${MAX_FILES.toLocaleString('en-US')} files.`),
    );
  });
  parser.on('finish', () => {
    finished = true;
    changes.emit('change');
  });

  async function feed(): Promise<void> {
    for await (const chunk of body) {
      while (waiting.length > 0 && !failure) await once(changes, 'change');
      if (failure) return;
      await new Promise((written) => parser.write(chunk, written));
    }
    parser.end();
  }
  feed().catch(fail);

  async function* bytesOf(file: Readable): AsyncIterable<Uint8Array> {
    try {
      yield* file.iterator({ destroyOnReturn: false });
    } catch (error) {
      throw failure ?? formError(error);
    }
  }
  for (;;) {
    while (!failure && !finished && waiting.length === 0) await once(changes, 'change');
    if (failure) throw failure;
    const next = waiting.shift();
    if (!next) return;
    const { file, ...named } = next;
    current = file;
    changes.emit('change');
    yield { ...named, stream: bytesOf(current) };
    // What a reader had no use for must not hold up the files behind it.
    current.resume();
  }
}
