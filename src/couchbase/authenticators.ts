// Whoever can open the directory has all rights, so credentials are taken and never checked.

export class PasswordAuthenticator {
  constructor(
    public username: string,
    public password: string,
  ) {}

  static ldapCompatible(username: string, password: string): PasswordAuthenticator {
    return new PasswordAuthenticator(username, password);
  }
}

export class CertificateAuthenticator {
  constructor(
    public certificatePath: string,
    public keyPath: string,
  ) {}
}

export class JwtAuthenticator {
  constructor(public token: string) {}
}

export type Authenticator = PasswordAuthenticator | CertificateAuthenticator | JwtAuthenticator;
