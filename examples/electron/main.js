// The main process starts the database's process, opens windows, and hands each window's port on. No query passes through it.
import { join } from 'node:path';
import { app, BrowserWindow, ipcMain, Menu, utilityProcess } from 'electron';

const here = (name) => join(import.meta.dirname, name);

function openWindow() {
  const window = new BrowserWindow({ width: 480, height: 600, webPreferences: { preload: here('preload.cjs') } });
  // Only this application's own page may ask for a port.
  window.webContents.on('will-navigate', (event) => event.preventDefault());
  window.webContents.setWindowOpenHandler(() => ({ action: 'deny' }));
  window.loadFile(here('index.html'));
}

function start() {
  const database = utilityProcess.fork(here('database.js'), [join(app.getPath('userData'), 'notes')]);
  database.on('exit', () => app.quit());
  ipcMain.on('database-port', ({ ports }) => database.postMessage(null, ports));
  const newWindow = { label: 'New Window', accelerator: 'CommandOrControl+N', click: openWindow };
  Menu.setApplicationMenu(
    Menu.buildFromTemplate([{ label: 'File', submenu: [newWindow, { role: 'quit' }] }, { role: 'editMenu' }]),
  );
  app.on('second-instance', openWindow);
  openWindow();
}

if (app.requestSingleInstanceLock()) app.whenReady().then(start);
else app.quit();
