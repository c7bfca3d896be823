import { failure } from '../errors/tuffet-error.js';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Aborts at Ctrl-C or SIGTERM, so that a command can stop in good order. A second signal ends the process at once. */
export function interruptSignal(): AbortSignal {
  const controller = new AbortController();
  const interrupt = (): void => {
    for (const name of SIGNALS) process.off(name, interrupt);
    controller.abort(failure('cancelled', 'Interrupted.'));
  };
  for (const name of SIGNALS) process.on(name, interrupt);
  return controller.signal;
}
