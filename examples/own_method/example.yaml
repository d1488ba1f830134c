suite: beacon_inspection
name: Example beacon
approval: unit
grade: precision
frequencies: [426.1 MHz]
rated_power: 10 mW
supply: {rated: 3 V}
bench: simulated
simulation:
  frequency_error: 0.5 ppm
  spurs:
    - {harmonic: 2, level: -45 dBm}
