import { MODEL_FIELDS, type Model } from '@pfkmeans/shared/api/model';

/** The model file: a line for each field, feature and centre. Numbers read back to the same float64. */
export async function* modelJson(model: Model): AsyncIterable<string> {
  let before = '{';
  for (const field of MODEL_FIELDS) {
    const value = model[field];
    if (value === undefined) continue;
    yield `${before}\n  ${JSON.stringify(field)}: `;
    before = ',';
    if (Array.isArray(value)) {
      for (const [i, item] of value.entries()) yield `${i === 0 ? '[' : ','}\n    ${JSON.stringify(item)}`;
      yield '\n  ]';
    } else yield JSON.stringify(value);
  }
  yield '\n}\n';
}
