// A port cannot cross the context bridge, so the page posts it to its own window, and this passes it on.
// eslint-disable-next-line @typescript-eslint/no-require-imports -- a sandboxed preload script cannot be a module
const { ipcRenderer } = require('electron');

window.addEventListener('message', ({ source, data, ports }) => {
  if (source === window && data === 'database-port') ipcRenderer.postMessage('database-port', null, [...ports]);
});
