import { expect, test } from 'vitest';
import { temporaryDirectory } from './support/database.js';
import { startNode } from './support/processes.js';

/** The lines that an example prints. It must print the same again on the database that it left. */
async function linesOf(example) {
  const args = [`examples/${example}`, temporaryDirectory()];
  const first = await startNode(args).finished;
  expect(first).toMatchObject({ code: 0, stderr: '' });
  expect(await startNode(args).finished).toEqual(first);
  return first.stdout.trimEnd().split('\n');
}

test('the sample answers its questions', async () => {
  const lines = await linesOf('sample.js');
  expect(lines).toContainEqual(expect.stringMatching(/'London' +│ 57 /));
  expect(lines).toContainEqual(expect.stringMatching(/'o3' +│ 'shipped'/));
});

test('the to-do list is drawn again after each change', async () => {
  expect(await linesOf('todos.js')).toEqual([
    'To do: nothing',
    'To do: Buy milk',
    'To do: Call Bo, Buy milk',
    'To do: Call Bo',
  ]);
});

test('the sensor log forgets old readings and finds the spike', async () => {
  expect(await linesOf('sensor-log.js')).toEqual([
    'boiler: 60 °C, average 60',
    'boiler: 62 °C, average 61',
    'boiler: 88 °C, average 70',
    'cellar: 11 °C, average 11',
    'cellar: 12 °C, average 11.5',
    'cellar: 13 °C, average 12',
    'Alarm: boiler rose by 26 °C',
  ]);
});
