# A two-port TD-LTE base station on the simulated bench. docs/dut-file.md explains every key.
suite: sc_fdma_tdd
name: Example 3.5 GHz base station
serial: BS-0001
approval: type                 # type approval (認証); or unit (技術基準適合証明)
station: general               # or femtocell, indoor_small
frequencies: [3410 MHz, 3450 MHz, 3490 MHz, 3550 MHz, 3590 MHz]
channel_spacing: 20 MHz        # one value, or a list
rated_power: 5 W               # per port, because the system is mimo
antenna:
  system: mimo                 # or single, diversity, adaptive_array
  ports: [ant1, ant2]
  gain: 17 dBi
supply:
  rated: 48 V                  # type approval also tests 10 % either way
burst: {period: 10 ms, length: 7.4 ms}
carrier_sets:                  # each line is sent at once
  - [{frequency: 3410 MHz, spacing: 20 MHz}, {frequency: 3430 MHz, spacing: 20 MHz}]
  - [{frequency: 3490 MHz, spacing: 20 MHz}, {frequency: 3525 MHz, spacing: 20 MHz}]
environment:
  temperature: [-20 C, 55 C]
  max_humidity: 95 %
bench: simulated               # or the path of your bench file
simulation:                    # what the simulated device truly does; a real bench ignores this
  seed: 1
  frequency_error: 40 Hz
  power_error: {ant1: 0.3 dB, ant2: -0.2 dB}
  adjacent_leakage: -50 dBc
  spurs:
    - {harmonic: 2, level: -24 dBm}
    - {frequency: 122.88 MHz, level: -70 dBm, state: receive}
