/** A term this far below its sum, or a wait this unlikely, changes no digit. */
const NEGLIGIBLE = 1e-30;
/** Up to here Horner's rule on all the terms is quicker than looking for where they fade. */
const FEW_SERVERS = 64;

/**
 * Σ P(k) / P(servers) over k ≤ servers in M/M/c, the inverse of Erlang's loss formula; Infinity where nobody waits.
 * The terms fade past the mode, so it costs O(√servers).
 */
export function erlangSum(servers: number, load: number): number {
  let sum = 1;
  if (servers <= FEW_SERVERS) {
    const inverse = 1 / load;
    for (let k = 1; k <= servers; k++) sum = 1 + k * inverse * sum;
    return sum * NEGLIGIBLE > 1 ? Infinity : sum;
  }
  for (let k = servers, term = 1; k > 0 && term > sum * NEGLIGIBLE; k--) {
    term *= k / load;
    sum += term;
    if (sum * NEGLIGIBLE > 1) return Infinity;
  }
  return sum;
}

/**
 * Erlang's delay formula: the chance that an arrival at M/M/c finds every server busy.
 * `spare` is servers − load, which a caller may know to more digits than the difference has.
 */
export function erlangC(servers: number, load: number, spare = servers - load, sum = erlangSum(servers, load)): number {
  return servers / (spare * sum + load);
}
