import { hashPassword } from '../../../catalog/passwords.js';
import { checkUserName, type Users } from '../../../catalog/users.js';
import { failure, isFailure } from '../../../errors/tuffet-error.js';
import { quote } from '../../../errors/wording.js';
import type { StatementExecution } from '../../engine/engine.js';
import type { CommandHandler } from '../../engine/feature.js';
import type { Expression } from '../../syntax/ast/expression.js';
import type { DefineUser } from '../../syntax/ast/statement.js';

const LENGTHS = { password: [6, 1024], 'full name': [0, 1024] } as const;

/** CREATE, ALTER and DROP USER. */
export function defineUser(users: Users): CommandHandler<DefineUser> {
  return {
    readOnly: false,
    async run(command, execution) {
      const { verb, user: name } = command;
      checkClauses(command);
      const password = await textOf('password', command.password, execution);
      const fullName = await textOf('full name', command.fullName, execution);
      if (!applies(command, users)) return [];
      const passwordHash = password === undefined ? undefined : await hashPassword(password);

      // Hashing takes long enough for the user, or the caller's own role, to have come or gone.
      execution.engine.readmit(command, execution);
      if (!applies(command, users)) return [];
      if (verb === 'drop') users.drop(name);
      else {
        const before = users.find(name);
        const secret = passwordHash === undefined ? before! : { passwordHash, passwordChangedAt: Date.now() };
        users.put({ ...secret, name, fullName: fullName ?? before?.fullName });
      }
      return [];
    },
  };
}

function checkClauses({ verb, user, password, fullName }: DefineUser): void {
  if (verb === 'create') checkUserName(user);
  if (verb === 'create' && !password) throw failure('userAttribute', 'A new user needs a password. Add PASSWORD.');
  if (verb === 'alter' && !password && !fullName) {
    throw failure('userAttributesMissing', 'ALTER USER has nothing to change. Add PASSWORD, or WITH and a full name.');
  }
  if (verb === 'drop' && (password || fullName)) throw failure('syntax', 'Syntax error: DROP USER takes only a name.');
}

/** False when IF [NOT] EXISTS leaves nothing to do. */
function applies({ verb, user: name, conditional }: DefineUser, users: Users): boolean {
  const exists = users.find(name) !== undefined;
  if (conditional && exists === (verb === 'create')) return false;
  if (verb !== 'create') users.require(name);
  else if (exists) throw failure('userExists', `The user ${quote(name)} already exists. Change it with ALTER USER.`);
  return true;
}

async function textOf(
  what: keyof typeof LENGTHS,
  expression: Expression | undefined,
  execution: StatementExecution,
): Promise<string | undefined> {
  if (!expression) return undefined;
  // A password without its quotes is some other expression, whose error would repeat it.
  const value = await execution.engine.evaluate(expression, execution).catch((error: unknown) => {
    if (isFailure(error, 'closed')) throw error;
    execution.checkpoint();
  });
  const [least, most] = LENGTHS[what];
  const length = typeof value === 'string' && value.length <= 2 * most ? [...value].length : -1;
  if (length >= least && length <= most) return value as string;
  const rule = `a string of ${least > 0 ? `${least} to` : 'at most'} ${most} characters`;
  throw failure('userAttribute', `The ${what} must be ${rule}. Put it in quotes, or pass it as a parameter.`);
}
