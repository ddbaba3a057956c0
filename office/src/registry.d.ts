/** The server makes this module. By function: whether each argument is a range, taken whole. */
declare const rangesById: Record<string, boolean[]>;
export default rangesById;
