/** The doubles that open a factor's record. Its couplings follow, then each value beside its reading's coefficient. */
export enum FactorField {
  Power,
  /** lowest × power. */
  LowestPower,
  Steepness,
  Terms,
  Couplings,
}
