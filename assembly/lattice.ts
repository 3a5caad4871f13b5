export { latticeMeanValueRow } from "./lattice-mean-values";
export { latticeMultiplyAdd } from "./lattice-wide";
