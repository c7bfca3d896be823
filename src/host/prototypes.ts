/** Whether the application has given a built-in prototype a `toJSON`, which `JSON.stringify` would call on our data. */
export function isJsonPatched(): boolean {
  return 'toJSON' in Array.prototype || 'toJSON' in BigInt.prototype;
}

/** `JSON.stringify` for Tuffet's own plain data, whatever the application has put on the prototypes. */
export function plainJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, isJsonPatched() ? beforeToJson : undefined, indent);
}

function beforeToJson(this: Record<string, unknown>, name: string): unknown {
  return this[name];
}

/** Whether its `toJSON` is on the prototype of all objects, arrays or dates, in any realm, where a library may put one. */
export function hasBuiltInToJson(input: object): boolean {
  let owner: object | null = input;
  while (owner && !Object.hasOwn(owner, 'toJSON')) owner = Object.getPrototypeOf(owner) as object | null;
  if (!owner || owner === input) return false;
  return Object.getPrototypeOf(owner) === null || Array.isArray(owner) || Object.hasOwn(owner, 'toISOString');
}

/** Runs library code that uses `for…in` without the enumerable helpers that an application has put on all objects. */
export function withBareObjectPrototype<T>(work: () => T): T {
  const helpers = Object.keys(Object.prototype);
  const show = (enumerable: boolean): void =>
    helpers.forEach((name) => Reflect.defineProperty(Object.prototype, name, { enumerable }));
  show(false);
  try {
    return work();
  } finally {
    show(true);
  }
}
