// `lookupIn` and `mutateIn`: the checks of their specs, and what the specs do to a stored document.
import { failure, invalidArgument, TuffetError } from '../errors/tuffet-error.js';
import type { Content, StoredDocument } from '../kv/documents/record.js';
import { xattrsOf } from '../query/execute/operators/document-row.js';
import { handOut, takeIn, type IntakeRules } from '../value/boundary.js';
import { MAX_DOCUMENT_BYTES } from '../value/limits.js';
import { LOOKUP_OPERATIONS, lookUp } from '../value/subdocument/lookup.js';
import {
  checkMutation,
  EditedValue,
  emptyRootFor,
  MUTATION_OPERATIONS,
  type Mutation,
} from '../value/subdocument/mutation.js';
import { parsePath, type Path } from '../value/subdocument/path.js';
import { getField, isArray, isBinary, MISSING, type Value, type ValueObject } from '../value/value.js';
import { ANYTHING, BOOLEAN, checkOptions, oneOf, STRING, type Rule } from './options.js';
import type { LookupInEntry, LookupInSpec, MutateInResult, MutateInSpec } from './types.js';

/** Couchbase's limit. It also bounds how many copies of a document one call can ask for. */
const MAX_SPECS = 16;

const VALUE: IntakeRules = { name: 'value', maxBytes: MAX_DOCUMENT_BYTES };
const LOOKUP_RULES = { op: oneOf(...LOOKUP_OPERATIONS), path: STRING, xattr: BOOLEAN };
const MUTATION_RULES = {
  ...LOOKUP_RULES,
  op: oneOf(...MUTATION_OPERATIONS),
  value: ANYTHING,
  macro: oneOf('CAS', 'value_crc32c'),
  createPath: BOOLEAN,
  multi: BOOLEAN,
};

export interface Lookup extends Omit<LookupInSpec, 'path'> {
  readonly path: Path;
}

/** A caller's spec, checked and copied at the moment of the call. */
export interface Edit extends Mutation, Pick<MutateInSpec, 'xattr' | 'macro'> {}

export function takeLookups(specs: readonly LookupInSpec[]): Lookup[] {
  return checkSpecs('lookupIn', specs, LOOKUP_RULES).map(({ op, path, xattr }) => ({
    op,
    path: parsePath(path),
    xattr,
  }));
}

export function takeEdits(specs: readonly MutateInSpec[]): Edit[] {
  const edits = checkSpecs('mutateIn', specs, MUTATION_RULES).map(takeEdit);
  if (edits.filter(({ xattr }) => !xattr).length > 1 && edits.some(removesDocument)) {
    throw invalidArgument('A spec that removes the whole document cannot stand beside others that change it.');
  }
  return edits;
}

function checkSpecs<Spec extends LookupInSpec | MutateInSpec>(
  call: string,
  specs: readonly Spec[],
  rules: Record<string, Rule>,
): Spec[] {
  const usage = `${call} takes an array of 1 to ${MAX_SPECS} specs, each with an op and a path.`;
  if (!Array.isArray(specs) || specs.length === 0 || specs.length > MAX_SPECS) throw invalidArgument(usage);
  return Array.from(specs, (spec: Spec) => {
    if (spec?.op === undefined) throw invalidArgument(usage);
    return checkOptions(spec, rules) as Spec;
  });
}

function takeEdit(spec: MutateInSpec): Edit {
  const { op, xattr, macro, multi, createPath = false } = spec;
  const path = parsePath(spec.path);
  const [first] = path.steps;
  if (xattr && (typeof first !== 'string' || first.startsWith('$'))) {
    throw failure('pathInvalid', 'The path of an extended attribute must start with a name, and not with "$".');
  }
  if (macro && (!xattr || multi)) throw invalidArgument('A macro is one value, and only for an extended attribute.');
  const value = op === 'remove' || macro ? null : takeIn(spec.value, VALUE);
  if (value === MISSING) throw invalidArgument(`The operation ${op} needs a value.`);
  if (isBinary(value)) throw failure('valueInvalid', 'A JSON document cannot hold bytes. Encode them as base64.');
  if (multi && (!op.startsWith('array') || op === 'arrayAddUnique' || !isArray(value) || value.length === 0)) {
    throw failure('valueInvalid', 'multi is for arrayAppend, arrayPrepend and arrayInsert, with an array of values.');
  }
  const edit = { op, path, xattr, macro, createPath, value: multi ? value : operandOf(op, value) };
  checkMutation(edit);
  return edit;
}

function operandOf(op: Edit['op'], value: Value): Value {
  return op.startsWith('array') ? [value] : value;
}

function removesDocument({ op, path }: Edit): boolean {
  return op === 'remove' && path.steps.length === 0;
}

/** A lookup that fails does not fail the others. */
export function lookUpAll(document: StoredDocument, lookups: readonly Lookup[]): LookupInEntry[] {
  let attributes: ValueObject | undefined;
  let body: Content | undefined;
  return lookups.map(({ op, path, xattr }) => {
    const root = xattr ? (attributes ??= xattrsOf(document)) : (body ??= document.decode());
    try {
      return { value: handOut(lookUp(root, op, path)), error: null };
    } catch (error) {
      if (!(error instanceof TuffetError)) throw error;
      return { error: { code: error.code, message: error.message } };
    }
  });
}

export interface Edited {
  /** Undefined if the document is to be removed. */
  readonly value: Content | undefined;
  readonly xattrs: ValueObject;
  readonly entries: MutateInResult['content'];
}

/**
 * Applies the edits to a copy of `current`, or to a new document. The body goes first, because a macro describes the
 * document as it will be stored: `preview` gives that record for a body.
 */
export function applyEdits(
  current: StoredDocument | undefined,
  edits: readonly Edit[],
  preview: (value: Content) => StoredDocument,
): Edited {
  const body = new EditedValue(current ? current.decode() : emptyRootFor(edits.find(({ xattr }) => !xattr)));
  const attributes = new EditedValue(current?.xattrs ?? {});
  const entries: Edited['entries'] = edits.map(() => ({}));
  const expand = ({ op, macro }: Edit): Value =>
    operandOf(op, getField(xattrsOf(preview(body.root ?? null)).$document, macro!));
  for (const target of [body, attributes]) {
    for (const [at, edit] of edits.entries()) {
      if (target !== (edit.xattr ? attributes : body)) continue;
      // As in Couchbase, a new document gets the parents that its paths need.
      const createPath = edit.createPath || !current;
      const count = target.apply({ ...edit, createPath, value: edit.macro ? expand(edit) : edit.value });
      if (count !== undefined) entries[at].value = count;
    }
  }
  return { value: body.root, xattrs: attributes.root as ValueObject, entries };
}
