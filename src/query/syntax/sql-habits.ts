import type { Token } from 'antlr4ng';

/** Each pattern reads the token before the fault, `^`, and the tokens from the fault on. */
const HABITS: readonly (readonly [RegExp, string])[] = [
  [/\^ CROSS JOIN /, 'For a cross join, put a comma between the FROM terms.'],
  [/\^ FULL (OUTER|JOIN) /, 'There is no full outer join. Combine a LEFT JOIN and a RIGHT JOIN with UNION.'],
  [/\^ CAST \( /, 'Convert a value with TO_STRING(), TO_NUMBER() or another TO_ function.'],
  [/\^ ILIKE /, 'To ignore case, write LOWER(text) LIKE "pattern".'],
  [/^(CREATE|DROP) \^ TABLE /, 'Documents live in collections, which have no columns. Write COLLECTION and a name.'],
  [/^ ?\^ SHOW /, 'To list the collections, select from system:keyspaces.'],
  [/^\) \^ VALUES \( /, 'Give a key and a document: (KEY, VALUE) VALUES ("key", {"name": "Ada"}).'],
];

/** What to write instead, when the fault is something that other kinds of SQL allow. */
export function adviceOnHabit(around: (distance: number) => Token | undefined): string | undefined {
  const [before, ...rest] = [-1, 0, 1].map((distance) => around(distance)?.text?.slice(0, 8).toUpperCase() ?? '');
  const text = `${before} ^ ${rest.join(' ')} `;
  return HABITS.find(([pattern]) => pattern.test(text))?.[1];
}
