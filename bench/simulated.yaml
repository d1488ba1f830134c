# A simulated bench whose models you choose. It has no `paths`, so it gets ones that suit the device.
#     pytest suites/sc_fdma_tdd --dut-config bs.yaml --bench-config bench/simulated.yaml
instruments:
  analyzer:
    simulate: rs_fsw               # or keysight_x, anritsu_ms28xx, siglent_ssa3000x
    reference_accuracy: 0.001 ppm
    preamp: true
    gate: external                 # the device's burst trigger is wired to it
    iq_bandwidth: 320 MHz          # keysight_x captures 160 MHz; the other two capture no IQ
  power_meter: {simulate: rs_nrp}  # or keysight_u2000
  # counter: {simulate: keysight_53230a}
  generator:
    simulate: rs_smw               # or keysight_mxg
    range: [100 kHz, 40 GHz]
  supply: {simulate: scpi_supply}  # or keysight_e36xx, kikusui_pwr
  switch:
    simulate: keysight_11713       # or mini_circuits_rc, with `paths` as in anritsu.yaml
  chamber: {simulate: espec}
  shaker: {driver: manual}
room: {temperature: 25 C, humidity: 60 %}
