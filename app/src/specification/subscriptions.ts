import type { Attempt, Failed, Named } from './outcome.ts';

export type SubscriptionsCommand =
  | { type: 'Follow'; subscriberId: number; profileId: number }
  | { type: 'Unsubscribe'; subscriberId: number; profileId: number }
  | { type: 'ObserveLinks'; subscriberId: number; linkIds: number[] | 'all' };

export type SubscriptionsEvent =
  | { type: 'SubscriberAdded' | 'SubscriberRemoved'; subscriberId: number; profileId: number }
  | { type: 'LinksObserved'; subscriberId: number }
  | Failed<'FollowFailed' | 'UnsubscribeFailed' | 'ObserveLinksFailed'>;

export interface SubscriptionsAttempts {
  follow: Attempt<Named<SubscriptionsCommand, 'Follow'>>;
  unsubscribe: Attempt<Named<SubscriptionsCommand, 'Unsubscribe'>>;
  observe: Attempt<Named<SubscriptionsCommand, 'ObserveLinks'>>;
}
