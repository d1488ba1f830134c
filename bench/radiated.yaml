# A semi-anechoic room for weak radios. Every address, level and table here is an example: put in your own.
#   radiocert check examples/weak-radio.yaml --bench-config bench/radiated.yaml
# docs/radiated.md explains every key, and what a device with an integral antenna needs besides.
name: 3 m room
instruments:
  analyzer: {resource: "TCPIP::192.0.2.10::hislip0::INSTR", calibration_due: 2030-03-31}   # with a quasi-peak detector
  generator: {resource: "TCPIP::192.0.2.11::hislip0::INSTR", calibration_due: 2030-03-31}
  # An EMCenter serves both at one address; `channel` is the card's slot and port. Check its TCP port in its set-up.
  turntable: {resource: "TCPIP::192.0.2.12::1206::SOCKET", driver: ets_lindgren_turntable, channel: 1B}
  mast: {resource: "TCPIP::192.0.2.12::1206::SOCKET", driver: ets_lindgren_mast, channel: 1A}

# No path has a `switch`, so the operator is asked to change antennas.
# `loss` is everything between the antenna and the instrument. Any table can also be a file: `factor: hybrid.csv`.
paths:
  - from: air
    to: analyzer
    range: [9 kHz, 30 MHz]
    antenna: {name: loop, factor: {9 kHz: 20.1 dB/m, 1 MHz: 19.6 dB/m, 30 MHz: 18.2 dB/m}}
    loss: {9 kHz: 0.1 dB, 30 MHz: 0.5 dB}
  - from: air
    to: analyzer
    range: [30 MHz, 300 MHz]
    antenna: {name: biconical, factor: &biconical {30 MHz: 13.4 dB/m, 80 MHz: 8.6 dB/m, 300 MHz: 17.1 dB/m}}
    loss: &cable {9 kHz: 0.1 dB, 30 MHz: 0.5 dB, 1 GHz: 2.4 dB, 6 GHz: 6.1 dB}
    gain: 40 dB                # a preamplifier at the antenna, ahead of the cable
    noise_figure: 1.5 dB
  - from: air
    to: analyzer
    range: [300 MHz, 1 GHz]
    antenna: {name: log-periodic, factor: &periodic {300 MHz: 12.2 dB/m, 600 MHz: 16.5 dB/m, 1 GHz: 20.6 dB/m}}
    loss: *cable
    gain: 40 dB
    noise_figure: 1.5 dB
  - from: air
    to: analyzer
    range: [1 GHz, 6 GHz]
    # At 3 m the receiver's noise would be near the limit of 35 uV/m.
    antenna: {name: horn, distance: 1 m, gain: {1 GHz: 10 dBi, 3 GHz: 18.5 dBi, 6 GHz: 21 dBi}}
    loss: *cable
    gain: 45 dB
    noise_figure: 1.5 dB

  # For site attenuation: antennas that take the device's place.
  - {from: generator, to: table, range: [30 MHz, 300 MHz], antenna: {name: second biconical, factor: *biconical}, loss: *cable}
  - {from: generator, to: table, range: [300 MHz, 1 GHz], antenna: {name: second log-periodic, factor: *periodic}, loss: *cable}
  # A small antenna that stays in the room. Each measuring antenna has to pick it up; its gain need not be exact.
  - {from: generator, to: air, range: [100 kHz, 6 GHz], antenna: {name: check antenna, gain: -15 dBi}, loss: *cable}

site:
  horizontal: {transmit_height: 1 m, coupling: 0 dB}
  vertical: {transmit_height: 1 m, coupling: 0 dB}

room: {temperature: 23 C, humidity: 50 %}      # today's; the practice notes ask for 15 to 35 C
