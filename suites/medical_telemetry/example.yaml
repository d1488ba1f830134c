# A type A medical telemeter on the simulated bench. docs/suites/medical-telemetry.md explains this suite's keys.
suite: medical_telemetry
name: Example ECG transmitter
serial: MT-0001
approval: type                 # type approval also tests the supply 10 % either way
telemetry_type: A              # or B, C, D, E
modulation: digital            # or fm_fm, pwm_fm
frequencies: {first: 420.05 MHz, last: 421.0375 MHz, step: 12.5 kHz}  # the lowest, middle and highest are tested
channel_spacing: 12.5 kHz
rated_power: 1 mW
antenna: {system: single, ports: [ant1], gain: 0 dBi}
supply: {rated: 3 V}
scan: [9 kHz, 4.3 GHz]         # the report lists the rest, up to 110 GHz, as needing documents
bench: simulated
simulation:                    # what the simulated device truly does
  seed: 1
  frequency_error: 1.2 ppm
  occupied_bandwidth: 6.4 kHz
  adjacent_leakage: -48 dBc
  spurs:
    - {harmonic: 2, level: -38 dBm}
