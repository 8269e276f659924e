import type { Attempt, Failed, Named } from './outcome.ts';

export interface RegistrationForm {
  firstName: string;
  lastName: string;
  email: string;
  password: string;
  /** Checked when it is sent. */
  confirm?: string;
}

declare const validated: unique symbol;

/** Only the Validate workflow makes one, so an unchecked form cannot be submitted. */
export interface ValidatedForm {
  readonly [validated]: true;
  readonly firstName: string;
  readonly lastName: string;
  readonly email: string;
  /** A function, so that printing an event cannot show the password. */
  readonly password: () => string;
}

export type AccessCommand =
  | { type: 'Validate'; form: RegistrationForm }
  | { type: 'Submit'; form: ValidatedForm }
  | { type: 'Login'; email: string; password: string }
  | { type: 'Logout'; token: string }
  | { type: 'VerifyEmail'; token: string }
  | { type: 'RequestPasswordReset'; email: string }
  | { type: 'ResetPassword'; token: string; password: string; confirm?: string };

export interface Account {
  memberId: number;
  email: string;
}

export type AccessEvent =
  | { type: 'FormValidated'; form: ValidatedForm }
  | Failed<'FormNotValidated'>
  | ({ type: 'RegistrationSucceeded' } & Account)
  | Failed<'RegistrationFailed'>
  | { type: 'LoggedIn'; memberId: number }
  | (Failed<'EmailNotVerified'> & Account)
  | Failed<'FailedToAuthenticate' | 'FailedToConnect'>
  | { type: 'LoggedOut' }
  | Failed<'LogoutFailed'>
  | { type: 'EmailVerified'; memberId: number }
  | Failed<'VerifyEmailFailed'>
  | { type: 'PasswordResetRequested'; account: Account | undefined }
  | { type: 'PasswordWasReset'; memberId: number }
  | Failed<'PasswordResetFailed'>;

type Command<Type extends AccessCommand['type']> = Named<AccessCommand, Type>;

export interface AccessAttempts {
  register: Attempt<Command<'Submit'>, Account>;
  authenticate: Attempt<Command<'Login'>, Account & { mustVerify: boolean }>;
  logOut: Attempt<Command<'Logout'>>;
  verifyEmail: Attempt<Command<'VerifyEmail'>, number>;
  findAccount: Attempt<Command<'RequestPasswordReset'>, Account | undefined>;
  resetPassword: Attempt<Command<'ResetPassword'>, number>;
}
