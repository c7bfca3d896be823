/** The `OpenDatabase` behind a handle of the built package, for what no public call shows. */
export function partsOf(db) {
  const key = Object.getOwnPropertySymbols(db).find(({ description }) => description.startsWith('tuffet.internals'));
  return db[key]();
}
