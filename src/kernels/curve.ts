// The kernel that adds one single server to a solved network, at every population at once.
//
// With F the network's G and X(n) = F(n − 1)/F(n) its throughput, Buzen's recurrence for a server of demand D becomes
// b(n) = 1 + D·X(n)·b(n − 1), where b = G/F is one over the chance that the server is idle. No scale has to be chosen,
// and it is enough to divide by b once per stretch of populations.

export interface CurveExtension {
  /** Rows indexed by population: the throughput, then any means of the network, such as queue lengths. */
  rows: readonly Float64Array[];
  /** Whether to add a row for the new server's queue length. */
  ownQueue: boolean;
  /** The populations to report, ascending. */
  stops: Float64Array;
  /** The most steps over which b cannot overflow. */
  longestStretch: number;
  demands: Float64Array;
}
