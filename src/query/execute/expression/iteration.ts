import { setField } from '../../../value/value.js';
import type { BoundRange, Iteration } from '../../bind/bound.js';
import { descendantsOf, membersOf } from '../../library/operators/navigation.js';
import type { Emitter } from './emitter.js';
import type { Atom } from './function-source.js';

/** What each form gives for an empty range. */
const INITIAL = { any: 'false', every: 'true', anyAndEvery: 'false', array: '[]', first: 'undefined', object: '{}' };

/** Writes the loop for ANY, EVERY, ARRAY, FIRST or OBJECT. */
export function emitIteration(iteration: Iteration, emitter: Emitter): Atom {
  const { code } = emitter;
  const result = code.local();
  code.escapable((escape) => {
    const members = iteration.ranges.map((range) => emitMembers(range, emitter));
    code.line(`if (${members.map((each) => `${each} === undefined`).join(' || ')}) ${escape}`);
    code.line(`if (${members.map((each) => `${each} === null`).join(' || ')}) { ${result} = null; ${escape} }`);
    code.line(`${result} = ${INITIAL[iteration.form]};`);

    const at = code.name();
    const inRange = members.map((each) => `${at} < ${each}.values.length`).join(' && ');
    const { remembering } = emitter;
    emitter.remembering = false;
    code.block(`for (let ${at} = 0; ${inRange}; ${at}++)`, () => {
      code.line('if (--x.fuel < 0) x.refuel();');
      iteration.ranges.forEach(({ variable, position, steps }, range) => {
        const each = members[range];
        emitter.locals.set(variable, code.local(`${each}.values[${at}]`));
        if (position) emitter.locals.set(position, code.local(`${each}.positions?.[${at}] ?? ${at}`));
        if (steps)
          emitter.locals.set(steps, code.local(`${each}.steps?.[${at}] ?? [${each}.positions?.[${at}] ?? ${at}]`));
      });
      emitStep(iteration, result, emitter);
    });
    emitter.remembering = remembering;
  });
  return result;
}

function emitMembers({ over, within, position, steps }: BoundRange, emitter: Emitter): Atom {
  const { code } = emitter;
  const value = emitter.value(over);
  if (within) return code.local(`${code.constant(descendantsOf)}(${value}, ${steps !== undefined}, x)`);
  return code.local(`${code.constant(membersOf)}(${value}, ${position !== undefined})`);
}

function emitStep({ form, when, name, value }: Iteration, result: Atom, emitter: Emitter): void {
  const { code } = emitter;
  const before = code.local('x.allocated');
  const holds = when ? emitter.test(when) : 'true';
  if (when) code.line(`x.allocated = ${before};`);
  if (form === 'any') return code.line(`if (${holds}) { ${result} = true; break; }`);
  if (!value) return code.line(`if (!(${result} = ${holds})) break;`);

  code.line(`if (!${holds}) continue;`);
  const key = name && emitter.value(name);
  const member = emitter.value(value);
  code.line(`if (${member} === undefined) continue;`);
  if (form === 'first') return code.line(`${result} = ${member}; break;`);
  code.line(`x.settle(${before}, ${member});`);
  code.line(
    key
      ? `if (typeof ${key} === 'string') ${code.constant(setField)}(${result}, ${key}, ${member});`
      : `${result}.push(${member});`,
  );
}
