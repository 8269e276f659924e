import type { ContentType } from '../specification/shapes.ts';

export interface SampleExpert {
  firstName: string;
  lastName: string;
  about: string;
  featuredTopics: string[];
  /** Newest first. The second is featured. */
  work: [ContentType, title: string, topics: string][];
}

export const sampleExperts: SampleExpert[] = [
  {
    firstName: 'Ada',
    lastName: 'Example',
    about: 'Writes about types that make wrong states impossible to write down.',
    featuredTopics: ['typescript', 'functional-programming', 'testing'],
    work: [
      ['Articles', 'Unions are a to-do list that the compiler keeps', 'typescript functional-programming'],
      ['Articles', 'Parse at the edge, trust in the middle', 'typescript architecture'],
      ['Videos', 'Refactoring a form until it cannot be submitted twice', 'typescript react'],
      ['Answers', 'Why does narrowing vanish inside a callback?', 'typescript'],
      ['Articles', 'Property tests for people in a hurry', 'testing'],
      ['Podcasts', 'Small functions, long lives', 'functional-programming'],
      ['Articles', 'Errors are values, and some are also bugs', 'typescript architecture'],
      ['Videos', 'Shrinking: how a test finds the smallest failure', 'testing'],
      ['Articles', 'What a workflow owes its caller', 'functional-programming architecture'],
      ['Articles', 'Readonly is a promise to your future self', 'typescript'],
      ['Answers', 'How do I make a switch exhaustive?', 'typescript'],
    ],
  },
  {
    firstName: 'Basil',
    lastName: 'Placeholder',
    about: 'Reads query plans for fun, and explains them so that you need not.',
    featuredTopics: ['postgresql', 'performance'],
    work: [
      ['Videos', 'Reading a query plan from the inside out', 'postgresql performance'],
      ['Articles', 'The index you added is not the index it used', 'postgresql sql'],
      ['Answers', 'Why is my count(*) slow on a large table?', 'postgresql sql performance'],
      ['Articles', 'A job queue in one table', 'postgresql architecture'],
      ['Podcasts', 'Migrations that can be walked away from', 'postgresql devops'],
    ],
  },
  {
    firstName: 'Cleo',
    lastName: 'Sample',
    about: 'Designs interfaces that work with a keyboard, a thumb or a screen reader.',
    featuredTopics: ['accessibility', 'css', 'design'],
    work: [
      ['Articles', 'Where did the focus go?', 'accessibility javascript'],
      ['Videos', 'One layout from phone to desktop', 'css design'],
      ['Articles', 'Error messages that say what to do next', 'design accessibility'],
      ['Answers', 'Should this be a link or a button?', 'html accessibility'],
    ],
  },
  {
    firstName: 'Dmitri',
    lastName: 'Fictional',
    about: 'Hosts a show about releases so dull that nobody stays late.',
    featuredTopics: ['devops', 'azure'],
    work: [
      ['Podcasts', 'The rollback we rehearsed', 'devops azure'],
      ['Podcasts', 'Green should mean that it is answering', 'devops testing'],
      ['Articles', 'What a health check should and should not check', 'devops architecture'],
      ['Videos', 'Slots and swaps in ten minutes', 'azure'],
    ],
  },
  {
    firstName: 'Esi',
    lastName: 'Imaginary',
    about: 'Breaks login forms on purpose, then shows how to mend them.',
    featuredTopics: ['security', 'node.js'],
    work: [
      ['Answers', 'Is it safe to fetch a URL that a user typed?', 'security node.js'],
      ['Articles', 'A cookie, a token and a forged request', 'security http'],
      ['Videos', 'Password hashing, slowly', 'security'],
      ['Podcasts', 'Threat models on a napkin', 'security architecture'],
    ],
  },
  {
    firstName: 'Farid',
    lastName: 'Madeup',
    about: 'Measures first. Keeps a drawer of optimisations that did not help.',
    featuredTopics: ['rust', 'performance'],
    work: [
      ['Articles', 'The allocation that was not the problem', 'rust performance'],
      ['Videos', 'Flame graphs for the impatient', 'performance linux'],
      ['Answers', 'Why does this borrow outlive the loop?', 'rust'],
    ],
  },
];
