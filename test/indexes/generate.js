// Random documents, indexes and statements over a few fields and values, so that they often meet.

const NUMBERS = [-1, 0, 1, 2, 2.5, 3, 2 ** 60, 2n ** 60n, 2n ** 60n + 1n];
const STRINGS = ['', 'a', 'ab', 'abc', 'Ab', 'b', 'a\0', 'a%', 'é', '\uffff', '😀', 'k1', 'k2'];
const OTHERS = [null, null, true, false, [], [1], [1, null], ['a', 2], {}, { p: 1, q: 2 }, { q: 2, p: 1 }, { p: null }];
const PATTERNS = ['a%', 'ab%', 'a_', 'a', '%b', '%', 'a\\%', 'a%c', 'k1%', '😀%', ''];
const REGEXES = ['^a', '^ab?', 'ab.*', 'a|b', '^a|b', '(?i)^a', '^k\\d', 'b$', '^é'];

export const KEYS = Array.from({ length: 48 }, (_, n) => `k${n}`).concat('é', '😀', '\uffff', 'a', 'ab');

/** `@` stands for an alias and its dot, and `#` for the alias alone. */
const SCALARS = [
  '@a',
  '@a',
  '@b',
  '@b',
  '@c',
  '@o.p',
  'LOWER(@a)',
  '@b + 1',
  'IFMISSING(@c, 0)',
  '0 * -@b',
  '[@a, @b]',
];
const METAS = ['META(#).id', 'META(#).expiration'];
const ARRAY_KEYS = [
  'DISTINCT tags',
  'ALL ARRAY v FOR v IN tags END',
  'DISTINCT ARRAY v FOR v WITHIN items END',
  'DISTINCT ARRAY v.x FOR v IN items END',
  'ALL ARRAY v.x FOR v IN items WHEN v.y > 0 END',
  'DISTINCT ARRAY (DISTINCT ARRAY w FOR w IN v.list END) FOR v IN items END',
];
const FLATTENED_KEYS = [
  'DISTINCT ARRAY FLATTEN_KEYS(v.x%, v.y DESC) FOR v IN items END',
  'ALL ARRAY (ALL ARRAY FLATTEN_KEYS(v.x% DESC, w) FOR w IN v.list END) FOR v IN items END',
];
const PARTIAL = ['c = 1', 'c = "a"', 'b > 0', 'a IS NOT MISSING', 'b IN [1, 2] OR c = 1', 'a LIKE "a%"', 'a IS VALUED'];

function literal(value) {
  if (Array.isArray(value)) return `[${value.map(literal)}]`;
  if (typeof value === 'number' && value > 2 ** 53) return value.toExponential();
  return typeof value === 'bigint' ? String(value) : JSON.stringify(value);
}

export function generator(random) {
  const { pick } = random;
  const some = (most, make) => Array.from({ length: random(most + 1) }, make);
  const value = () =>
    pick(pick([NUMBERS.slice(1, 4), NUMBERS.slice(1, 4), NUMBERS, STRINGS, STRINGS.slice(1, 3), OTHERS]));
  const sometimes = (make) => (random(6) === 0 ? undefined : make());
  const listOf = (make) => sometimes(() => (random(8) === 0 ? value() : some(3, make)));
  const item = () => (random(8) === 0 ? value() : { x: sometimes(value), y: sometimes(value), list: listOf(value) });

  function document() {
    if (random(25) === 0) return pick([value(), new Uint8Array([1, 2])]);
    const [a, b, c, p] = [1, 2, 3, 4].map(() => sometimes(value));
    return { a, b, c, o: sometimes(() => ({ p })), tags: listOf(value), items: listOf(item) };
  }

  /** Gives its definition, and the scalar keys, array key and condition that statements can aim at. */
  function index() {
    const arrayAt = random(5);
    const scalars = [];
    const keys = Array.from({ length: 1 + random(3) }, (_, at) => {
      const missing = at === 0 && random(4) === 0 ? ' INCLUDE MISSING' : '';
      if (at === arrayAt && random(3) === 0) return pick(FLATTENED_KEYS).replace('%', missing);
      if (at !== arrayAt) scalars.push(pick(random(12) === 0 ? METAS : SCALARS));
      const key = at === arrayAt ? pick(ARRAY_KEYS) : scalars.at(-1).replace(/[@#]/g, '');
      return key + missing + pick(['', '', ' DESC']);
    });
    const condition = random(4) === 0 ? pick(PARTIAL) : undefined;
    const text = `(${keys.join(', ')})${condition ? ` WHERE ${condition}` : ''}`;
    return { text, scalars, arrayKey: keys[arrayAt], condition };
  }

  /** Gives the statement, the same with its conditions and sort keys hidden from the planner, and their parameters. */
  function statement(shape, aim) {
    const parameters = [];
    const given = (constant) => (random(3) === 0 ? `$${parameters.push(constant)}` : literal(constant));
    const operand = () => (random(40) === 0 ? pick(['MISSING', 'NAN()', 'NEGINF()', '1 + 1']) : given(value()));
    const named = (text, alias) => text.replaceAll('@', `${alias}.`).replaceAll('#', alias);
    const scalar = (alias) => named(pick(pick([aim.scalars, aim.scalars, SCALARS])) ?? METAS[0], alias);
    const partial = (condition, alias) => `(${condition.replace(/\b[abc](?= )/g, `${alias}.$&`)})`;
    const not = () => pick(['', '', '', 'NOT ']);
    const test = (subject) =>
      pick([
        () => `${subject} = ${operand()}`,
        () => `${subject} = ${operand()}`,
        () => `${subject} ${pick(['<', '<=', '>', '>=', '!='])} ${operand()}`,
        () => `${operand()} ${pick(['<', '<=', '>', '>=', '='])} ${subject}`,
        () => `${subject} ${not()}BETWEEN ${operand()} AND ${operand()}`,
        () => `${subject} ${not()}IN ${pick([() => given(some(9, value)), () => `[${some(3, operand)}]`, operand])()}`,
        () => `${subject} ${not()}LIKE ${given(pick(PATTERNS))}`,
        () => `${pick(['REGEXP_LIKE', 'REGEXP_CONTAINS', 'REGEXMATCH'])}(${subject}, ${given(pick(REGEXES))})`,
        () => `${subject} IS ${not()}${pick(['NULL', 'MISSING', 'VALUED'])}`,
        () => `${not()}(${random(2) ? subject : test(subject)})`,
        () => `${not()}(${test(subject)} ${pick(['OR', 'OR', 'AND'])} ${test(subject)})`,
      ])();
    const onItem = () =>
      pick([
        () => test('e.x'),
        () => `${test('e.x')} ${pick(['AND', 'AND', 'OR'])} ${pick(['e.y > 0', 'e.y = 2', test('e.y')])}`,
        () => `${pick(['', `${test('e.x')} AND `])}ANY f IN e.list SATISFIES ${test('f')} END`,
      ])();
    const quantifier = () => pick(['ANY', 'ANY', 'ANY', 'ANY AND EVERY', 'EVERY']);
    const term = (alias) =>
      pick([
        ...Array(6).fill(() => test(scalar(alias))),
        () => partial(pick(PARTIAL), alias),
        () => `${alias}.c = ${given(pick([1, 'a', 2]))}`,
        () => `${quantifier()} e IN ${alias}.tags SATISFIES ${test('e')} END`,
        () =>
          `${quantifier()} e ${pick(['IN', 'IN', 'WITHIN'])} ${alias}.items SATISFIES ${pick([onItem, onItem, () => test('e')])()} END`,
        () => pick([() => `${operand()} IN ${alias}.tags`, () => `ARRAY_CONTAINS(${alias}.tags, ${operand()})`])(),
        () => `(${test(scalar(alias))} OR ${term(alias)})`,
      ])();
    const onArrayKey = (alias) =>
      aim.arrayKey.includes('tags')
        ? `ANY e IN ${alias}.tags SATISFIES ${test('e')} END`
        : `ANY e IN ${alias}.items SATISFIES ${aim.arrayKey.includes('WITHIN') ? test('e') : onItem()} END`;
    const aimed = (alias) =>
      [
        ...aim.scalars.slice(0, 1 + random(3)).map((key) => test(named(key, alias))),
        ...(aim.arrayKey ? [onArrayKey(alias)] : []),
        ...(aim.condition ? [pick([partial(aim.condition, alias), test(`${alias}.${aim.condition[0]}`)])] : []),
      ].join(' AND ');
    const where = (alias) =>
      pick([
        () => term(alias),
        () => `${term(alias)} AND ${term(alias)}`,
        () => aimed(alias),
        () => aimed(alias),
        () => `(${aimed(alias)} OR ${aimed(alias)})`,
      ])();
    const direction = () => pick(['', '', ' DESC', ' DESC', ' NULLS LAST', ' DESC NULLS FIRST']);
    const paging = () => pick(['', ` LIMIT ${given(random(6))}`, ` LIMIT 4 OFFSET ${given(random(5))}`, ' OFFSET 2']);
    const text = shape({ where, test, scalar, onItem, direction, paging, pick });
    const marked = /«([^»]*)»/g;
    return { text: text.replace(marked, '($1)'), opaque: text.replace(marked, '[$1][0]'), parameters };
  }

  return { document, index, statement };
}

const shown = ({ scalar, pick }) =>
  pick(['d', 'META(d).id', `META(d).id, ${scalar('d')} AS s`, `${scalar('d')} AS s, d.b`]);
const link = ({ scalar, pick }) =>
  pick([
    `${scalar('r')} = ${scalar('d')}`,
    `${scalar('r')} = ${scalar('d')}`,
    `${scalar('r')} IN d.tags`,
    `${scalar('r')} < ${scalar('d')}`,
    `ANY e IN r.tags SATISFIES e = d.a END`,
    'META(r).id = d.a',
  ]);

/** Their rows come in any order. What stands between « and » is what the planner is kept from in the other form. */
export const UNORDERED = [
  (g) => `SELECT ${shown(g)} FROM t d WHERE «${g.where('d')}»`,
  (g) => `SELECT ${shown(g)} FROM t d WHERE «${g.where('d')}»`,
  (g) => `SELECT ${shown(g)} FROM t d USE INDEX (i0, i1) WHERE «${g.where('d')}»`,
  (g) => `SELECT COUNT(*) AS n FROM t d WHERE «${g.pick([g.where('d'), g.test(g.scalar('d')), 'TRUE'])}»`,
  (g) => `SELECT RAW COUNT(«${g.pick(['1', g.scalar('d')])}») FROM t d`,
  (g) => `SELECT META(d).id FROM t d LET s = ${g.scalar('d')} WHERE «${g.test('s')}»`,
  (g) => `SELECT META(d).id, e FROM t d ${g.pick(['', '', 'LEFT'])} UNNEST d.items e WHERE «${g.onItem()}»`,
  (g) => `SELECT META(d).id, f FROM t d UNNEST d.items e UNNEST e.list f WHERE «${g.test('f')} AND ${g.test('e.x')}»`,
  (g) => `SELECT META(d).id, e FROM t d UNNEST d.tags e WHERE «${g.test('e')}»`,
  ...['', '', 'LEFT', 'RIGHT'].map(
    (side) => (g) =>
      `SELECT META(d).id, META(r).id AS rid, ${g.scalar('r')} AS s FROM t d ${side} JOIN t r ${g.pick(['', 'USE NL', 'USE HASH(PROBE)'])}
       ON «${link(g)}${g.pick(['', ` AND ${g.where('r')}`])}» WHERE «${g.where(g.pick(['d', 'd', 'r']))}»`,
  ),
  (g) =>
    `SELECT META(d).id, ARRAY_LENGTH(r) AS n FROM t d LEFT NEST t r USE NL ON «${link(g)}» WHERE «${g.where('d')}»`,
  (g) =>
    `SELECT META(d).id, (SELECT RAW COUNT(*) FROM t r WHERE «${link(g)} AND ${g.where('r')}») AS n FROM t d WHERE «${g.where('d')}»`,
  (
    g,
  ) => `SELECT META(d).id, (SELECT RAW META(r).id FROM t r WHERE «${link(g)}» ORDER BY «${g.scalar('r')}», «META(r).id» LIMIT 3) AS top
          FROM t d WHERE «${g.where('d')}»`,
];

/** Their order is total. */
export const ORDERED = [
  (g) => `SELECT ${shown(g)} FROM t d WHERE «${g.where('d')}»
          ORDER BY «${g.scalar('d')}»${g.direction()}, «META(d).id»${g.direction()}${g.paging()}`,
  (g, key = g.scalar('d')) => `SELECT ${shown(g)} FROM t d WHERE «${g.test(key)}»
          ORDER BY «${key}»${g.direction()}, «${g.scalar('d')}»${g.direction()}, «META(d).id»${g.direction()}${g.paging()}`,
  (g, key = g.scalar('d')) => `SELECT ${shown(g)} FROM t d WHERE «${g.test(key)}»
          ORDER BY «${key}»${g.direction()}, «META(d).id»${g.direction()}${g.paging()}`,
  (g) => `SELECT ${shown(g)} FROM t d ORDER BY «${g.scalar('d')}»${g.direction()}, «META(d).id»${g.paging()}`,
  (
    g,
  ) => `SELECT META(d).id, META(r).id AS rid FROM t d ${g.pick(['', 'LEFT'])} JOIN t r ON «${link(g)}» WHERE «${g.where('d')}»
          ORDER BY «${g.scalar('d')}»${g.direction()}, «META(d).id», «META(r).id»${g.paging()}`,
];

/** Of several values that collate the same, they may give any. */
export const UP_TO_COLLATION = [
  (g, key = g.scalar('d')) => `SELECT MIN(«${key}») AS low, MAX(«${g.pick([key, g.scalar('d')])}») AS high FROM t d`,
  (g, key = g.scalar('d')) =>
    `SELECT RAW ${g.pick(['MIN', 'MAX'])}(«${key}») FROM t d WHERE «${g.pick([g.where('d'), g.test(key)])}»`,
  (g, key = g.scalar('d')) =>
    `SELECT ${g.pick(['', 'DISTINCT'])} ${key} AS s FROM t d WHERE «${g.test(key)}» ORDER BY «${key}»${g.direction()}${g.paging()}`,
  (g, key = g.scalar('d')) =>
    `SELECT ${key} AS s, COUNT(*) AS n FROM t d WHERE «${g.test(key)}» GROUP BY ${key} ORDER BY s`,
];

export const WRITES = [
  (g) =>
    `UPDATE t d SET d.${g.pick(['a', 'b', 'c'])} = ${g.scalar('d')} WHERE «IS_OBJECT(d) AND ${g.where('d')}» RETURNING META(d).id`,
  (g) =>
    `UPDATE t d UNSET d.${g.pick(['a', 'tags'])} WHERE «IS_OBJECT(d) AND d.c = 2 AND ${g.where('d')}» RETURNING META(d).id`,
  (g) => `DELETE FROM t d WHERE «d.b = 1 AND ${g.where('d')}» RETURNING META(d).id`,
  (g) =>
    `MERGE INTO t d USING [1, "a"] AS s ON «d.a = s AND ${g.where('d')}» WHEN MATCHED THEN UPDATE SET d.b = s RETURNING META(d).id`,
];
