suite: sc_fdma_tdd
name: Example small cell
approval: unit
frequencies: [3490 MHz]
channel_spacing: 20 MHz
rated_power: 1 W
supply: {rated: 12 V}
burst: {period: 10 ms, length: 7.4 ms}
limits:
  flatness: {high: 4 dB, source: our own design specification}
bench: simulated
