import { invalidArgument } from '../../errors/tuffet-error.js';
import type { Channel } from './messages.js';

/** A MessagePort of the web or of Node, or a MessagePortMain of Electron. Tuffet must be its only user. */
export interface Port {
  postMessage(message: string): void;
  start?(): void;
  close(): void;
}

/** Not every browser tells a port that its peer has closed. */
const END = '';

type Listen = (type: 'message' | 'close', listener: (event: { data?: unknown }) => void) => void;

/** Takes the web's MessagePort, Node's, and Electron's MessagePortMain, which is an event emitter. */
export function portChannel(port: Port): Channel {
  const { addEventListener, on, postMessage } = (port ?? {}) as {
    [Name in 'addEventListener' | 'on' | 'postMessage']?: Listen;
  };
  // Node's port has both, and only its `addEventListener` gives events.
  const listen = addEventListener ?? on;
  if (typeof listen !== 'function' || typeof postMessage !== 'function' || typeof port.close !== 'function') {
    throw invalidArgument('Pass a MessagePort, or a MessagePortMain of Electron.');
  }
  let isOpen = true;
  let onEnd = (): void => {};
  const send = (message: string): void => {
    try {
      if (isOpen) port.postMessage(message);
    } catch {
      // The port has been closed, which its event reports.
    }
  };
  const close = (): void => {
    if (!isOpen) return;
    send(END);
    isOpen = false;
    port.close();
    onEnd();
  };
  return {
    listen(onMessage, ended) {
      onEnd = ended;
      listen.call(port, 'message', ({ data }) => {
        if (isOpen && typeof data === 'string' && data !== END) onMessage(data);
        else close();
      });
      listen.call(port, 'close', close);
      port.start?.();
    },
    send,
    close,
  };
}
