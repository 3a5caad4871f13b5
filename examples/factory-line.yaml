# A machining line with 14 pallets. A pallet carries one part round the line, then takes the next.
population: 14

stations:
  - name: load
    serviceTime: 3 min

  - name: mill
    serviceTime: 12 min
    servers: 3

  - name: drill
    serviceTime: 6.5 min
    servers: 2

  # The washer takes several parts at once, but each one more gains less.
  - name: wash
    serviceTime: 5 min
    speedup: [1, 1.7, 2.2, 2.5]

  - name: inspect
    serviceRate: 24/h

  - name: conveyor
    serviceTime: 4 min
    servers: infinite

reference: load
routing:
  load: { mill: 1 }
  mill: { drill: 1 }
  drill: { wash: 1 }
  wash: { inspect: 1 }
  inspect: { conveyor: 0.92, mill: 0.08 } # 8% are milled again
  conveyor: { load: 1 }
