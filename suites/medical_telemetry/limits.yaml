# Medical telemetry, 400 MHz band. Type A has the ordinance's own figures. Those of types B to E are set by notices
# whose text could not be checked.
# ORE is the Ordinance Regulating Radio Equipment (無線設備規則). docs/limits.md explains the format and the statuses.
format_version: 1
limits:
  frequency_error:
    - {id: a, when: {telemetry_type: a}, within: 4 ppm, source: "ORE Annex 1, band 6, item 10", status: confirmed}
    - {id: b, when: {telemetry_type: b}, within: 4 ppm,
       source: &notices "MPT Notices 42, 49 and 50 (1989), MIC Notice 659 (2006)", status: unconfirmed}
    - {id: c_to_e, when: {telemetry_type: [c, d, e]}, within: 20 ppm, source: *notices, status: unconfirmed}

  occupied_bandwidth:
    - {id: a, when: {telemetry_type: a}, high: 8.5 kHz, source: "ORE Annex 2, no. 28", status: confirmed}
    - {id: b, when: {telemetry_type: b}, high: 16 kHz, source: *notices, status: unconfirmed}
    - {id: c, when: {telemetry_type: c}, high: 32 kHz, source: *notices, status: unconfirmed}
    - {id: d, when: {telemetry_type: d}, high: 64 kHz, source: *notices, status: unconfirmed}
    - {id: e, when: {telemetry_type: e}, high: 320 kHz, source: *notices, status: unconfirmed}

  spurious:
    - {domain: spurious, high: 2.5 uW, source: &unwanted "ORE Annex 3, 22", status: confirmed}
  out_of_band:
    - {domain: out_of_band, high: 2.5 uW, source: *unwanted, status: confirmed}

  power_deviation:
    - {low: -50 %, high: +20 %, source: "ORE Art. 14(1), row 21", status: confirmed}
  rated_power:
    - {id: a_to_d, when: {telemetry_type: [a, b, c, d]}, high: 1 mW,
       source: &class "MPT Notice 42 (1989), paragraph 2", status: unconfirmed}
    - {id: e, when: {telemetry_type: e}, high: 10 mW, source: *class, status: unconfirmed}
  antenna_gain:
    - {high: 2.14 dBi, source: "ORE Art. 49-14(i)", status: confirmed}

  adjacent_ratio:
    - {id: a, when: {telemetry_type: a}, high: -40 dBc, offset: 12.5 kHz, bandwidth: 8.5 kHz,
       source: "ORE Art. 49-14(i)", status: confirmed}
    - {id: b, when: {telemetry_type: b}, high: -40 dBc, offset: 25 kHz, bandwidth: 16 kHz,
       source: *notices, status: unconfirmed}
    - {id: c, when: {telemetry_type: c}, high: -40 dBc, offset: 50 kHz, bandwidth: 32 kHz,
       source: *notices, status: unconfirmed}
    - {id: d, when: {telemetry_type: d}, high: -40 dBc, offset: 100 kHz, bandwidth: 64 kHz,
       source: *notices, status: unconfirmed}
    - {id: e, when: {telemetry_type: e}, high: -40 dBc, offset: 500 kHz, bandwidth: 320 kHz,
       source: *notices, status: unconfirmed}

  # The ranges and bandwidths are the method's (7.2.2). Under 50 kHz a 10 kHz filter shows the analyser's own 0 Hz line;
  # 1.5 GHz is over three times the top of the band.
  secondary_emissions:
    - {id: below_30mhz, range: "[50 kHz, 30 MHz)", high: 4 nW, bandwidth: 10 kHz,
       source: &receiver "ORE Art. 24(1)", status: confirmed}
    - {id: below_1ghz, range: "[30 MHz, 1 GHz)", high: 4 nW, bandwidth: 100 kHz, source: *receiver, status: confirmed}
    - {id: from_1ghz, range: "[1 GHz, 1.5 GHz]", high: 4 nW, bandwidth: 1 MHz, source: *receiver, status: confirmed}
