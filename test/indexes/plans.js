/** Every operator of a plan or a profile, parents first. */
export function operatorsOf(node) {
  return [node, ...[...(node.inputs ?? []), ...(node.subqueries ?? [])].flatMap(operatorsOf)];
}

/** The names of the indexes that the statement's plan reads. */
export async function indexesUsedBy(db, statement, options) {
  const [{ plan }] = (await db.query(`EXPLAIN ${statement}`, options)).rows;
  return operatorsOf(plan).flatMap(({ index }) => index ?? []);
}
