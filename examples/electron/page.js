// The page is sandboxed, and has no Node. With a bundler, import from 'tuffet/client'.
import { connect } from './node_modules/tuffet/dist/client.js';

const { port1, port2 } = new MessageChannel();
window.postMessage('database-port', '*', [port2]);
const db = await connect(port1);
const notes = db.collection('notes');

const form = document.querySelector('form');
const showError = (error) => (document.querySelector('[role=alert]').textContent = error.message);

form.addEventListener('submit', (event) => {
  event.preventDefault();
  notes.insert(crypto.randomUUID(), { text: form.elements.text.value, written: new Date() }).catch(showError);
  form.reset();
});
form.querySelector('button').disabled = false;

function itemFor({ id, text }) {
  const remove = Object.assign(document.createElement('button'), { textContent: 'Remove' });
  remove.addEventListener('click', () => notes.remove(id).catch(showError));
  const item = document.createElement('li');
  item.append(`${text} `, remove);
  return item;
}

const newest = 'SELECT META().id, text FROM notes WHERE written IS VALUED ORDER BY written DESC LIMIT 100';
db.watch(newest, { onError: showError }, (rows) => document.querySelector('ul').replaceChildren(...rows.map(itemFor)));
