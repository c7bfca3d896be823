import type { Command } from 'commander';
import { withConnection } from '../connect.js';
import { describeOutcome, printResult } from '../print-result.js';
import { interruptSignal } from '../process.js';
import { addStatementFlags, formatOf, statementOptionsOf, type StatementFlags } from '../statement-flags.js';
import { tell } from '../terminal.js';

const EXAMPLES = `
Examples:
  tuffet query ./data "SELECT name, city FROM hotels LIMIT 5"
  tuffet query ./data 'SELECT name FROM hotels WHERE city = $city' --param city=Paris --format csv`;

export function define(command: Command): void {
  addStatementFlags(command)
    .argument('<directory>', 'the database, or the address of a server that has it open')
    .argument('<statement>', 'one SQL++ statement')
    .addHelpText('after', EXAMPLES)
    .action(query);
}

async function query(target: string, statement: string, flags: StatementFlags): Promise<void> {
  const options = { ...statementOptionsOf(flags), signal: interruptSignal() };
  const format = formatOf(flags);
  await withConnection(target, flags, async (connection) => {
    const meta = await printResult(connection.stream(statement, options), format);
    if (meta && format === 'table') tell(describeOutcome(meta));
  });
}
