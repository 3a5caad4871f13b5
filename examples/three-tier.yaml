# A shop's web site at its busiest hour. One cycle is one page: a user reads, clicks and waits.
population: 4000 # users with the site open
thinkTime: 7 s # from seeing a page to asking for the next

stations:
  # The load balancer and the links only delay a page; nothing queues there.
  - name: network
    demand: 18 ms
    servers: infinite

  # 2 machines of 4 cores
  - name: web
    demand: 6 ms
    servers: 8

  # 6 machines of 4 cores
  - name: app
    demand: 28 ms
    servers: 24

  - name: cache
    serviceTime: 0.05 ms
    visits: 12 # look-ups per page

  # One machine of 8 cores
  - name: db
    serviceTime: 2.4 ms
    visits: 5 # queries per page
    servers: 8

  # The database's storage, which serves 4 reads at a time
  - name: disk
    serviceTime: 1.5 ms
    visits: 1.8 # reads that miss the buffer pool
    servers: 4
