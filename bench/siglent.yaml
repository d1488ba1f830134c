# A small bench around a Siglent SSA3075X Plus, sized for the device in bs.yaml:
#     pytest suites/sc_fdma_tdd --dut-config bs.yaml --bench-config bench/siglent.yaml
# The addresses, dates, losses and device commands are examples. Put in your own before you connect anything.
# It stops at 7.5 GHz, and has no generator and no chamber: what needs those is reported as NOT_MEASURED.
visa_library: "@ivi"               # the installed VISA, for the USB sensor
instruments:
  analyzer:                        # the driver is found by *IDN?
    resource: TCPIP::192.0.2.11::5025::SOCKET
    calibration_due: 2028-03-31
    reference_accuracy: 0.001 ppm  # locked to a rubidium or GNSS standard
    preamp: true                   # it has the preamplifier option
    mixer_level: -23 dBm           # its screen ends at -20 dBm at the mixer, and it cannot report an overload
  power_meter:                     # U2000A
    resource: USB0::0x0957::0x2A18::MY00000000::INSTR
    calibration_due: 2028-03-31
  supply:                          # Kikusui PWR801ML
    resource: TCPIP::192.0.2.14::5025::SOCKET
    max_voltage: 80 V
  switch:                          # RC-8SPDT-A18; a path lists each switch on its way, with the position
    resource: TCPIP::192.0.2.15::23::SOCKET
    driver: mini_circuits_rc       # it has no *IDN?, so it is named

paths:
  # The usual path. The terms of `loss` add up, and `max_input` is the attenuator's rating.
  - from: ant1
    to: analyzer
    max_input: 25 W
    loss: [loss/attenuator-30db.csv, loss/cable-and-switch.csv]
    switch: [A=0, B=0, C=0]
  - from: ant1
    to: power_meter
    max_input: 25 W
    loss: [loss/attenuator-30db.csv, loss/cable-and-switch.csv]
    switch: [A=0, B=0, C=1]
  # A band-stop filter takes the carrier down, so that weak spurious emissions stand clear of the noise.
  - from: ant1
    to: analyzer
    use: notch
    stop_band: [3380 MHz, 3620 MHz]
    max_input: 10 W
    loss: [10 dB, loss/notch-3500mhz.csv, loss/cable-and-switch.csv]
    switch: [A=0, B=1, D=0]
  # For secondary emissions. It is connected only while the transmitter is off.
  - from: ant1
    to: analyzer
    use: receive
    loss: loss/cable-and-switch.csv
    switch: [A=0, B=1, D=1]
  - from: ant2
    to: analyzer
    max_input: 25 W
    loss: [loss/attenuator-30db.csv, loss/cable-and-switch.csv]
    switch: [A=1, B=0, C=0]
  - from: ant2
    to: power_meter
    max_input: 25 W
    loss: [loss/attenuator-30db.csv, loss/cable-and-switch.csv]
    switch: [A=1, B=0, C=1]
  - from: ant2
    to: analyzer
    use: notch
    stop_band: [3380 MHz, 3620 MHz]
    max_input: 10 W
    loss: [10 dB, loss/notch-3500mhz.csv, loss/cable-and-switch.csv]
    switch: [A=1, B=1, D=0]
  - from: ant2
    to: analyzer
    use: receive
    loss: loss/cable-and-switch.csv
    switch: [A=1, B=1, D=1]

dut:
  control: serial
  address: COM3
  baud_rate: 115200
  settle: 1 s                      # waited after each change of state
  start_up: 60 s                   # from supply on until it takes commands
  transmit: {send: "tx on freq={carriers_mhz} bw={spacings_mhz} signal={modulation} burst={burst}", expect: OK}
  receive: {send: "rx on freq={carriers_mhz} bw={spacings_mhz}", expect: OK}
  stop: {send: tx off, expect: OK}

room: {temperature: 23 C, humidity: 50 %}   # today's
