population: 2
stations:
  - { name: a, demand: 2 }
  - { name: b, demand: 3 }
