# A bench around a Keysight X-series analyser, sized for the device in bs.yaml:
#     pytest suites/sc_fdma_tdd --dut-config bs.yaml --bench-config bench/keysight.yaml
# The addresses, dates, losses and device commands are examples. Put in your own before you connect anything.
visa_library: "@ivi"               # the installed VISA, for the USB sensor
instruments:
  analyzer:                        # N9020B to 26.5 GHz; the driver is found by *IDN?
    resource: TCPIP::192.0.2.11::5025::SOCKET
    calibration_due: 2028-03-31
    reference_accuracy: 0.001 ppm  # locked to a rubidium or GNSS standard
    preamp: true                   # it has the preamplifier option
    gate: external                 # the device's frame trigger is wired to the trigger input
    iq_bandwidth: 160 MHz          # option B1X; the driver asks the analyser, and never uses more than it has
    options: {coupling: dc}        # to measure under 10 MHz. Delete it where DC can reach the input
  power_meter:                     # U2000A
    resource: USB0::0x0957::0x2A18::MY00000000::INSTR
    calibration_due: 2028-03-31
  generator:                       # N5182B
    resource: TCPIP::192.0.2.13::5025::SOCKET
    calibration_due: 2028-03-31
  supply:                          # E36234A
    resource: TCPIP::192.0.2.14::5025::SOCKET
    channel: 1
    max_voltage: 60 V
  switch:                          # 11713C; 101 is bank 1, line 1
    resource: TCPIP::192.0.2.15::inst0::INSTR
  chamber:
    resource: TCPIP::192.0.2.16::57732::SOCKET
    driver: espec                  # it has no *IDN?, so it is named

paths:
  # The usual path. The terms of `loss` add up, and `max_input` is the attenuator's rating.
  - from: ant1
    to: analyzer
    max_input: 25 W
    loss: [loss/attenuator-30db.csv, loss/cable-and-switch.csv]
    switch: [101]
  - from: ant1
    to: power_meter
    max_input: 25 W
    loss: [loss/attenuator-30db.csv, loss/cable-and-switch.csv]
    switch: [102]
  # A band-stop filter takes the carrier down, so that weak spurious emissions stand clear of the noise.
  - from: ant1
    to: analyzer
    use: notch
    stop_band: [3380 MHz, 3620 MHz]
    max_input: 10 W
    loss: [10 dB, loss/notch-3500mhz.csv, loss/cable-and-switch.csv]
    switch: [103]
  # For secondary emissions. It is connected only while the transmitter is off.
  - from: ant1
    to: analyzer
    use: receive
    loss: loss/cable-and-switch.csv
    switch: [104]
  # The interferer for intermodulation: an amplifier, an isolator and a 20 dB coupler at the port.
  - from: generator
    to: ant1
    range: [3.3 GHz, 3.7 GHz]
    gain: 30 dB
    loss: [20.5 dB, loss/cable-and-switch.csv]
    switch: [105]
  - from: ant2
    to: analyzer
    max_input: 25 W
    loss: [loss/attenuator-30db.csv, loss/cable-and-switch.csv]
    switch: [201]
  - from: ant2
    to: power_meter
    max_input: 25 W
    loss: [loss/attenuator-30db.csv, loss/cable-and-switch.csv]
    switch: [202]
  - from: ant2
    to: analyzer
    use: notch
    stop_band: [3380 MHz, 3620 MHz]
    max_input: 10 W
    loss: [10 dB, loss/notch-3500mhz.csv, loss/cable-and-switch.csv]
    switch: [203]
  - from: ant2
    to: analyzer
    use: receive
    loss: loss/cable-and-switch.csv
    switch: [204]
  - from: generator
    to: ant2
    range: [3.3 GHz, 3.7 GHz]
    gain: 30 dB
    loss: [20.5 dB, loss/cable-and-switch.csv]
    switch: [205]
  # These two check the analyser's level against the power meter.
  - from: generator
    to: analyzer
    loss: loss/cable-and-switch.csv
    switch: [106]
  - from: generator
    to: power_meter
    loss: loss/cable-and-switch.csv
    switch: [107]

dut:
  control: tcp
  address: 192.0.2.50:2323
  settle: 1 s                      # waited after each change of state
  start_up: 60 s                   # from supply on until it takes commands
  transmit: {send: "tx on freq={carriers_mhz} bw={spacings_mhz} signal={modulation} burst={burst}", expect: OK}
  receive: {send: "rx on freq={carriers_mhz} bw={spacings_mhz}", expect: OK}
  stop: {send: tx off, expect: OK}

room: {temperature: 23 C, humidity: 50 %}   # today's
