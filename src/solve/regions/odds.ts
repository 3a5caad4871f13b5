// The chance that a gate turns a job away. A job that has just left a finite queue made room in it, so it is less
// likely to find the queue full when it comes back soon.

export interface GateOdds {
  /** The probabilities that a newcomer finds it full, and finds room. Each keeps its digits where the other is near 1. */
  full: number;
  room: number;
  /** By what share it is less likely to be full, at an exponential time of this mean after a job has left. */
  roomLeftAfter(gap: number): number;
}

export const NEVER_FULL: GateOdds = { full: 0, room: 1, roomLeftAfter: () => 0 };

/** The probabilities of being turned away and let in, for a job that can count on `roomLeft` of the room that it made. */
export function outcomesOf({ full, room }: GateOdds, roomLeft: number): [lost: number, passes: number] {
  return [full * (1 - roomLeft), room + full * roomLeft];
}
