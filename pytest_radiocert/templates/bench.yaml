# Your bench. Replace every address and loss, delete what you do not have, and then:
#   radiocert check --dut-config DUT.yaml --bench-config bench/lab.yaml
# A clause that needs a missing instrument is NOT_MEASURED. docs/bench-file.md in pytest-radiocert explains every key.
name: Lab bench

instruments:                       # the driver is chosen by *IDN? unless `driver` names one
  analyzer:
    resource: TCPIP::192.0.2.10::5025::SOCKET
    # calibration_due: 2027-03-31
    # options: {coupling: dc}      # needed to measure under 10 MHz. DC on the input then destroys the mixer
    # reference_accuracy: 0.005 ppm
    # gate: external               # the DUT's burst trigger is wired to the trigger input: searches get much quicker
    # iq_bandwidth: 160 MHz        # adjacent channels then come from one capture
  power_meter:
    resource: TCPIP::192.0.2.11::5025::SOCKET
  generator:
    resource: TCPIP::192.0.2.12::5025::SOCKET
  supply:
    driver: manual                 # you are asked to set it; or give a `resource`
  chamber:
    driver: manual
  shaker:
    driver: manual

# One set per antenna port. Without a `switch`, you are asked to move cables, always with RF off.
# A loss that is too small here makes a bad device pass: use your measured table, like `loss: tables/ant1.csv`.
paths:
  - {from: ant1, to: analyzer, loss: 40 dB}
  - {from: ant1, to: analyzer, use: receive, loss: 3 dB}     # never connected while the device transmits
  - {from: ant1, to: power_meter, loss: 40 dB}
  - {from: generator, to: ant1, loss: 10 dB}

dut:
  control: operator                # you are asked to set the device up; or, for example:
  # control: serial
  # address: COM3
  # transmit:
  #   - {send: "carriers {carriers_mhz} width {spacings_mhz}", expect: OK}
  #   - {send: "tx on {modulation} {burst}", expect: OK}
  # receive: {send: "rx {frequency_mhz}", expect: OK}
  # stop: {send: "tx off", expect: OK}

# room: {temperature: 23 C, humidity: 50 %}
