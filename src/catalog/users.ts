import { failure } from '../errors/tuffet-error.js';
import { quote } from '../errors/wording.js';
import { nodeCrypto } from '../host/node-crypto.js';
import type { Catalog, SqlValue } from './catalog.js';
import { matchesHash } from './passwords.js';
import { grantKey, type Grant, type Role } from './roles.js';

/** Couchbase's rule. Without a colon, a name also fits HTTP's Basic authentication. */
const USER_NAME = /^(?!@)[^\s\p{C}()<>,;:\\"/[\]?={}]{1,128}$/u;

export interface Account {
  readonly name: string;
  readonly fullName: string | undefined;
  readonly passwordHash: string;
  /** In epoch milliseconds. */
  readonly passwordChangedAt: number;
}

export interface User extends Account {
  /** By `grantKey`. */
  readonly grants: ReadonlyMap<string, Grant>;
}

type UserRow = Omit<Account, 'fullName'> & { readonly fullName: string | null };
type GrantRow = { readonly role: Role } & Record<'bucket' | 'scope' | 'collection', string | null>;

/** The users of a database, and their roles. Each is read when it is first asked for after a change. */
export class Users {
  /** The catalog's version when `loaded` and `exist` were last emptied. */
  private version: number;
  private readonly loaded = new Map<string, User>();
  private exist: boolean | undefined;
  /** A keyed digest of each user's last right password, so that a client pays for the slow hash once. */
  private readonly proofs = new Map<string, Buffer>();
  private proofKey: Buffer | undefined;
  private readonly dropListeners: ((name: string) => void)[] = [];

  constructor(private readonly catalog: Catalog) {
    this.version = catalog.version;
  }

  hasUsers(): boolean {
    this.forgetStale();
    return (this.exist ??= this.catalog.all('SELECT 1 FROM users LIMIT 1').length > 0);
  }

  /** Whether the user exists and has this password. A wrong name takes as long as a wrong password. */
  async authenticate(name: string, password: string): Promise<boolean> {
    const hash = this.find(name)?.passwordHash;
    this.proofKey ??= nodeCrypto().randomBytes(32);
    const proof = nodeCrypto().createHmac('sha256', this.proofKey).update(`${hash}:${password}`).digest();
    const known = this.proofs.get(name);
    if (known && nodeCrypto().timingSafeEqual(known, proof)) return true;
    // The password may have changed during the wait.
    if (!(await matchesHash(password, hash)) || this.find(name)?.passwordHash !== hash) return false;
    this.proofs.set(name, proof);
    return true;
  }

  all(): User[] {
    return this.catalog.all<{ name: string }>('SELECT name FROM users ORDER BY 1').map(({ name }) => this.find(name)!);
  }

  find(name: string): User | undefined {
    this.forgetStale();
    const user = this.loaded.get(name) ?? this.read(name);
    if (user) this.loaded.set(name, user);
    return user;
  }

  require(name: string): User {
    const user = this.find(name);
    if (user) return user;
    throw failure('userNotFound', `There is no user ${quote(name)}. See system:user_info, or use CREATE USER.`);
  }

  /** Creates the user, or changes the account and keeps its roles. */
  put({ name, fullName, passwordHash, passwordChangedAt }: Account): void {
    checkUserName(name);
    const sql = `INSERT INTO users VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE SET full_name = excluded.full_name,
      password_hash = excluded.password_hash, password_changed_at = excluded.password_changed_at`;
    this.catalog.change(() => this.catalog.run(sql, name, fullName ?? null, passwordHash, passwordChangedAt));
  }

  drop(name: string): void {
    this.catalog.change(() => this.catalog.run('DELETE FROM users WHERE name = ?', name));
    this.proofs.delete(name);
    for (const listener of this.dropListeners) listener(name);
  }

  /** For whatever is kept under a user's name, and must not pass to the next user of that name. */
  onDrop(listener: (name: string) => void): void {
    this.dropListeners.push(listener);
  }

  /** Gives every grant to every user, in one change. The users and the places must exist. */
  grant(names: readonly string[], grants: readonly Grant[]): void {
    this.forEachPair('INSERT OR IGNORE INTO grants VALUES (?, ?, ?, ?, ?)', names, grants);
  }

  revoke(names: readonly string[], grants: readonly Grant[]): void {
    const sql = `DELETE FROM grants WHERE user = ? AND role = ? AND ifnull(bucket, '') = ifnull(?, '')
      AND ifnull(scope, '') = ifnull(?, '') AND ifnull(collection, '') = ifnull(?, '')`;
    this.forEachPair(sql, names, grants);
  }

  private forEachPair(sql: string, names: readonly string[], grants: readonly Grant[]): void {
    const rows = grants.map(({ role, on }): SqlValue[] => [role, on[0] ?? null, on[1] ?? null, on[2] ?? null]);
    this.catalog.change(() => {
      for (const name of names) for (const row of rows) this.catalog.run(sql, name, ...row);
    });
  }

  private forgetStale(): void {
    if (this.version === this.catalog.version) return;
    this.version = this.catalog.version;
    this.loaded.clear();
    this.exist = undefined;
  }

  private read(name: string): User | undefined {
    if (!USER_NAME.test(name)) return undefined;
    const [row] = this.catalog.all<UserRow>(
      `SELECT name, full_name AS fullName, password_hash AS passwordHash, password_changed_at AS passwordChangedAt
       FROM users WHERE name = ?`,
      name,
    );
    if (!row) return undefined;
    const grants = this.catalog
      .all<GrantRow>('SELECT role, bucket, scope, collection FROM grants WHERE user = ? ORDER BY 1, 2, 3, 4', name)
      .map(({ role, bucket, scope, collection }) => ({
        role,
        on: [bucket, scope, collection].filter((it) => it !== null),
      }));
    return {
      ...row,
      fullName: row.fullName ?? undefined,
      grants: new Map(grants.map((each) => [grantKey(each), each])),
    };
  }
}

export function checkUserName(name: string): void {
  if (USER_NAME.test(name)) return;
  const rule =
    'A name has 1 to 128 characters, does not start with "@", and has no spaces and none of ()<>,;:\\"/[]?={}.';
  throw failure('invalidName', `${quote(name)} cannot name a user. ${rule}`);
}
