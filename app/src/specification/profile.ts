import type { Attempt, Failed, Named } from './outcome.ts';
import type { Platform } from './shapes.ts';

export interface ProfileForm {
  firstName: string;
  lastName: string;
  email: string;
  bio: string;
}

/** `memberId` is always who is acting, as their login says. No command can name another owner. */
export type ProfileCommand =
  | { type: 'UpdateProfile'; memberId: number; form: ProfileForm; topics?: string[] }
  | { type: 'UpdateThumbnail'; memberId: number; imageUrl: string }
  | { type: 'AddSource'; memberId: number; platform: Platform; accessId: string }
  | { type: 'RemoveSource'; memberId: number; sourceId: number }
  | { type: 'SyncSource'; memberId: number | 'scheduler'; sourceId: number };

export type TopicEvent = { type: 'TopicAdded' | 'TopicRemoved'; memberId: number; name: string };

export type ProfileEvent =
  | { type: 'ProfileValidated'; memberId: number; form: ProfileForm }
  | Failed<'ProfileNotValidated'>
  | { type: 'SaveProfileSucceeded'; memberId: number }
  | Failed<'SaveProfileFailed'>
  | { type: 'EmailNeedsVerifying'; memberId: number; email: string }
  | TopicEvent
  | { type: 'ThumbnailUpdated'; memberId: number }
  | Failed<'UpdateThumbnailFailed'>
  | { type: 'SourceAdded' | 'SourceRemoved' | 'SourceSynced'; sourceId: number }
  | { type: 'LinksDiscovered'; sourceId: number; count: number }
  | Failed<'AddSourceFailed' | 'RemoveSourceFailed'>
  | (Failed<'SyncSourceFailed'> & { sourceId: number });

export interface TopicChange {
  before: string[];
  after: string[];
}

export interface Import {
  sourceId: number;
  newLinks: number;
}

type Command<Type extends ProfileCommand['type']> = Named<ProfileCommand, Type>;

export interface ProfileAttempts {
  saveProfile: Attempt<Command<'UpdateProfile'>, { hasNewEmail: boolean; topics: TopicChange }>;
  saveThumbnail: Attempt<Command<'UpdateThumbnail'>>;
  addSource: Attempt<Command<'AddSource'>, Import>;
  removeSource: Attempt<Command<'RemoveSource'>>;
  syncSource: Attempt<Command<'SyncSource'>, Import>;
}
