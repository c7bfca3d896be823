/** Its message says what is wrong, in words that can follow a colon. */
export class InvalidPattern extends Error {}
