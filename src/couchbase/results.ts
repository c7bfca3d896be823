import type { Untyped } from '../api/types.js';
import type { Cas } from './cas.js';

/** A result is a class with the fields that its constructor is given. */
export class Fields<Self> {
  constructor(fields: Partial<Self>) {
    Object.assign(this, fields);
  }
}

export interface MutationToken {
  toString(): string;
  toJSON(): Untyped;
}

/** Every statement sees every write that has resolved, so `consistentWith` has nothing to wait for. */
export class MutationState {
  readonly #tokens: MutationToken[];

  constructor(...tokens: MutationToken[]) {
    this.#tokens = tokens;
  }

  add(...tokens: MutationToken[]): void {
    this.#tokens.push(...tokens);
  }

  toJSON(): Untyped {
    return this.#tokens;
  }
}

export class GetResult extends Fields<GetResult> {
  declare content: Untyped;
  declare cas: Cas;
  /** With `withExpiry`: a Unix time in seconds, or 0 for never. */
  declare expiryTime?: number;

  /** An older name of `content`. */
  get value(): Untyped {
    return this.content;
  }

  set value(content: Untyped) {
    this.content = content;
  }

  /** An older name of `expiryTime`. */
  get expiry(): number | undefined {
    return this.expiryTime;
  }
}

export class GetReplicaResult extends Fields<GetReplicaResult> {
  declare content: Untyped;
  declare cas: Cas;
  declare isReplica: boolean;
}

export class ScanResult extends Fields<ScanResult> {
  declare id: string;
  declare content?: Untyped;
  declare cas?: Cas;
  declare expiryTime?: number;
}

export class ExistsResult extends Fields<ExistsResult> {
  declare exists: boolean;
  declare cas: Cas | undefined;
}

export class MutationResult extends Fields<MutationResult> {
  declare cas: Cas;
  declare token?: MutationToken;
}

export class CounterResult extends Fields<CounterResult> {
  declare value: number;
  declare cas: Cas;
  declare token?: MutationToken;
}

export class LookupInResultEntry extends Fields<LookupInResultEntry> {
  declare error: Error | null;
  declare value?: Untyped;
}

export class LookupInResult extends Fields<LookupInResult> {
  declare content: LookupInResultEntry[];
  declare cas: Cas;

  /** An older name of `content`. */
  get results(): LookupInResultEntry[] {
    return this.content;
  }

  set results(content: LookupInResultEntry[]) {
    this.content = content;
  }
}

export class LookupInReplicaResult extends Fields<LookupInReplicaResult> {
  declare content: LookupInResultEntry[];
  declare cas: Cas;
  declare isReplica: boolean;
}

export class MutateInResultEntry extends Fields<MutateInResultEntry> {
  declare value: Untyped;
}

export class MutateInResult extends Fields<MutateInResult> {
  declare content: MutateInResultEntry[];
  declare cas: Cas;
  declare token?: MutationToken;
}
