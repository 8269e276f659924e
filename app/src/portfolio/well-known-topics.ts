/**
 * Names in the style of Stack Overflow's popular tags. A title that holds one gets it as a topic, so those that are
 * also everyday words (go, swift, spring, express) are left to the platforms' own tags.
 */
export const wellKnownTopics: string[] = `
  .net accessibility algorithms android angular ansible api architecture asp.net authentication aws azure bash blazor
  c# c++ caching clojure compilers concurrency cryptography css databases debugging deno devops django docker
  domain-driven-design elasticsearch elixir elm erlang f# firebase flutter functional-programming git github golang
  graphql haskell html http ios java javascript jquery json kafka kotlin kubernetes laravel linux machine-learning
  microservices mongodb mysql next.js nginx node.js numpy oauth ocaml pandas performance php postgresql powershell
  python pytorch rails react react-native redis refactoring regex ruby rust scala security serverless sql sql-server
  sqlite svelte swiftui tdd tensorflow terraform testing typescript unit-testing vue.js webassembly wordpress wpf xamarin
`
  .trim()
  .split(/\s+/);
