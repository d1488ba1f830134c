# An extremely low power station (微弱無線局):
#   pytest suites/weak_radio --dut-config examples/weak-radio.yaml
# docs/suites/weak-radio.md explains every key.
suite: weak_radio
name: Example keyless entry
serial: WR-0001
frequencies: [315 MHz]         # each must be seen, or the case is an ERROR
supply: {rated: 3 V}
scan: [9 kHz, 3.2 GHz]         # up to the tenth harmonic; the report lists the rest as needing documents
bench: simulated               # for a real site, the path of a file like bench/radiated.yaml
simulation:                    # what the simulated device truly radiates
  seed: 1                      # also chooses its radiation patterns
  radiators:                   # the greatest field at 3 m, over all orientations and polarisations
    - {frequency: 315 MHz, field_strength: 250 uV/m}    # the limit is 500 uV/m up to 322 MHz
    - {frequency: 630 MHz, field_strength: 15 uV/m}     # and 35 uV/m above
