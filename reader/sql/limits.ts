/** In UTF-16 units. */
export const MAX_SQL_LENGTH = 4_000_000
/** Levels of brackets, calls and operators. A run of ANDs or of ORs is one level. */
export const MAX_DEPTH = 250
export const MAX_IN_LIST = 100_000
/** Nodes in one expression once aliases are written out, which can double it at each step. */
export const MAX_EXPRESSION_SIZE = 500_000
/** The length of a text or list that a function makes, and the pairs of elements of two lists in one batch. */
export const MAX_MADE_LENGTH = 2 ** 26
