import { failure } from '../../../errors/tuffet-error.js';
import { didYouMean, quote } from '../../../errors/wording.js';
import { isArray, isObject, MISSING, typeName, type Value, type ValueObject } from '../../../value/value.js';
import { define, type FunctionContext, type FunctionFamily } from '../definition/definition.js';
import { reserve } from '../definition/reserve.js';
import { groupByFlavor } from '../schema-inference/flavors.js';
import {
  DEFAULT_OPTIONS,
  numberProblem,
  SchemaWriter,
  type InferOptions,
  type NumberOption,
} from '../schema-inference/schema.js';

const OPTIONS: readonly NumberOption[] = ['similarity_metric', 'num_sample_values'];

/** An option that cannot be used gives a warning and keeps its default. */
function readOptions(given: ValueObject, context: FunctionContext): InferOptions {
  const options = { ...DEFAULT_OPTIONS };
  for (const [name, value] of Object.entries(given)) {
    const option = OPTIONS.find((known) => known === name);
    const problem = option ? numberProblem(option, value) : `is unknown.${didYouMean(name, OPTIONS)}`;
    if (problem)
      context.warn('inferenceOption', `ARRAY_INFER_SCHEMA ignores the option ${quote(name)}, which ${problem}`);
    else if (option) options[option] = Number(value);
  }
  return options;
}

function wrongType(position: number, wanted: string, given: Value, context: FunctionContext): null {
  if (context.dialect !== 'analytics') return null;
  throw failure(
    'evaluation',
    `Argument ${position} of ARRAY_INFER_SCHEMA must be of type ${wanted}, not ${typeName(given)}.`,
  );
}

export const schemaFunctions: FunctionFamily = {
  title: 'Schema inference',
  functions: [
    define({
      names: ['ARRAY_INFER_SCHEMA'],
      parameters: ['documents: any', 'options?: any'],
      description:
        'An array with a JSON Schema for each flavor of the documents, as INFER gives; the options are `similarity_metric` and `num_sample_values`.',
      body: ([documents, ...rest], context) => {
        if (documents === MISSING || documents === null) return [];
        if (!isArray(documents)) return wrongType(1, 'array', documents, context);
        const given = rest.length === 0 ? {} : rest[0];
        if (!isObject(given)) return wrongType(2, 'object', given, context);
        const options = readOptions(given, context);
        reserve(documents, context);
        const writer = new SchemaWriter('function', options, context);
        const samples = documents.map((document) => ({ document }));
        return groupByFlavor(samples, options.similarity_metric, context).map((flavor) =>
          writer.flavor(
            flavor.map(({ document }) => document),
            documents.length,
          ),
        );
      },
    }),
  ],
};
