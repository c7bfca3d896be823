import type { Value } from '../../value/value.js';
import type { Column, WindowCall, WindowContext } from './window-call.js';

/** Whether the name is a function that exists only with OVER. */
export function isWindowFunction(upperCaseName: string): boolean {
  return upperCaseName === 'ROW_NUMBER';
}

/** Says, as a message for the user, which rule the call breaks. */
export function windowCallProblem({ name }: WindowCall<unknown>): string | undefined {
  return isWindowFunction(name) ? undefined : `${name} is not a window function.`;
}

/** The call's value for each of the `size` rows of one partition, which are in the window's order. */
export async function evaluateWindow(
  _call: WindowCall<Column>,
  size: number,
  context: WindowContext,
): Promise<Value[]> {
  await context.pause();
  return Array.from({ length: size }, (_, at) => at + 1);
}
