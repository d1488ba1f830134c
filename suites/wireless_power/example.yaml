# A 5.7 GHz power transmitter on the simulated bench. docs/suites/wireless-power.md explains this suite's keys.
suite: wireless_power
name: Example 5.7 GHz power transmitter
serial: WP-0001
approval: type                 # only type approval has the vibration, temperature and humidity tests
station: transmitter           # or receiving_device
frequencies: [5752 MHz]        # these also tell the band
rated_power: 32 W              # the total of the array's ports
antenna:
  system: adaptive_array
  ports: [ant1, ant2]
  gain: 24 dBi                 # of the whole array
supply: {rated: 100 V}
environment:
  temperature: [0 C, 40 C]
  max_humidity: 85 %
  fixed_mounting: false        # a device fixed to something still needs no vibration test
limits:                        # made up for this example: the legal figures are in MIC Notice 164 (2022)
  transmit_time: 5 ms
  pause_time: 4 ms
bench: simulated
simulation:                    # what the simulated device truly does
  seed: 1
  frequency_error: 3 ppm
  transmit_time: {longest: 4 ms, pause: 6 ms}
  spurs:
    - {harmonic: 2, level: -58 dBm}
