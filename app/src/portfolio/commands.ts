import { eventsOf } from '../core/outcome.ts';
import { topicEvents } from '../profile/workflows.ts';
import type { NonEmpty } from '../specification/outcome.ts';
import type { PortfolioAttempts, PortfolioCommand, PortfolioEvent } from '../specification/portfolio.ts';

export async function runPortfolio(
  command: PortfolioCommand,
  attempts: PortfolioAttempts,
): Promise<NonEmpty<PortfolioEvent>> {
  switch (command.type) {
    case 'AddLink':
      return eventsOf(
        await attempts.addLink(command),
        'AddLinkFailed',
        ({ link, topics }): NonEmpty<PortfolioEvent> => [
          { type: 'LinkAdded', link },
          ...topicEvents(command.memberId, topics),
        ],
      );
    case 'RemoveLink':
      return eventsOf(await attempts.removeLink(command), 'RemoveLinkFailed', () => [
        { type: 'LinkRemoved', linkId: command.linkId },
      ]);
    case 'FeatureLink': {
      const { linkId, isFeatured } = command;
      return eventsOf(
        await attempts.featureLink(command),
        isFeatured ? 'FeatureLinkFailed' : 'UnfeatureLinkFailed',
        () => [{ type: isFeatured ? 'LinkFeatured' : 'LinkUnfeatured', linkId }],
      );
    }
    case 'UpdateTopics':
      return eventsOf(
        await attempts.featureTopics(command),
        'FeatureTopicsFailed',
        (change): NonEmpty<PortfolioEvent> => [
          { type: 'TopicsFeatured', memberId: command.memberId },
          ...topicEvents(command.memberId, change),
        ],
      );
  }
}
