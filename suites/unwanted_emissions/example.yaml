# A transmitter under the ordinance's general table, on the simulated bench.
# docs/suites/unwanted-emissions.md explains this suite's keys.
suite: unwanted_emissions
name: Example 400 MHz transmitter
serial: GE-0001
approval: unit                 # unit certification tests the rated supply only
frequencies: [426.25 MHz]
necessary_bandwidth: 8.5 kHz   # with the frequency, this places the boundary between the two domains
rated_power: 500 mW            # with the frequency, this picks the row of the table
antenna: {system: single, ports: [ant1], gain: 2.14 dBi}
supply: {rated: 12 V}
scan: [9 kHz, 4.3 GHz]         # the report lists the rest, up to 110 GHz, as needing documents
bench: simulated
simulation:                    # what the simulated device truly does
  seed: 1
  spurs:
    - {harmonic: 3, level: -30 dBm}
