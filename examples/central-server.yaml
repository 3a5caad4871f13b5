# A batch computer that keeps 8 programs in memory. Each alternates between the processor and a disk.
# One cycle is one burst on the processor, the reference station.
population: 8

stations:
  - name: cpu
    serviceTime: 20 ms
  - name: fast-disk
    serviceTime: 25 ms
  - name: slow-disk
    serviceTime: 80 ms

reference: cpu
routing:
  # After one burst in ten the program ends, and a new one takes its place on the processor.
  cpu: { cpu: 0.1, fast-disk: 0.6, slow-disk: 0.3 }
  fast-disk: { cpu: 1 }
  slow-disk: { cpu: 1 }
