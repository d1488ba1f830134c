# TD-LTE base stations, 3.4 to 3.6 GHz, under Japanese law.
# ORE is the Ordinance Regulating Radio Equipment (無線設備規則). docs/limits.md explains the format and the statuses.
format_version: 1
limits:
  frequency_error:
    - {id: high_power, when: {power: "(38 dBm, inf)"}, within: 0.05 ppm + 12 Hz,
       source: &tolerance "ORE Annex 1, note 31(1)", status: confirmed}
    - {id: medium_power, when: {power: "(20 dBm, 38 dBm]"}, within: 0.1 ppm + 12 Hz, source: *tolerance, status: confirmed}
    - {id: low_power, when: {power: "(-inf, 20 dBm]"}, within: 0.25 ppm + 12 Hz, source: *tolerance, status: confirmed}

  occupied_bandwidth:
    - {id: 5mhz, when: {spacing: 5 MHz}, high: 5 MHz, source: &width "ORE Annex 2, no. 12, 4(4)", status: confirmed}
    - {id: 10mhz, when: {spacing: 10 MHz}, high: 10 MHz, source: *width, status: confirmed}
    - {id: 15mhz, when: {spacing: 15 MHz}, high: 15 MHz, source: *width, status: confirmed}
    - {id: 20mhz, when: {spacing: 20 MHz}, high: 20 MHz, source: *width, status: confirmed}

  # The figures of this notice could not be checked against its text.
  out_of_band:
    - {id: near, origin: channel_edge, range: "[0.05 MHz, 5.05 MHz)", inside: &band "[3390 MHz, 3610 MHz]",
       high: -5.2 dBm, slope: -1.4 dB/MHz, bandwidth: 100 kHz, source: &notice "MIC Notice 338 (2014)", status: unconfirmed}
    - {id: middle, origin: channel_edge, range: "[5.05 MHz, 10.05 MHz)", inside: *band,
       high: -12.2 dBm, bandwidth: 100 kHz, source: *notice, status: unconfirmed}
    - {id: far, origin: channel_edge, range: "[10.5 MHz, inf)", inside: *band,
       high: -13 dBm, bandwidth: 1 MHz, source: *notice, status: unconfirmed}

  spurious:
    - {id: from_9khz, range: "[9 kHz, 150 kHz)", high: -13 dBm, bandwidth: 1 kHz, source: *notice, status: unconfirmed}
    - {id: from_150khz, range: "[150 kHz, 30 MHz)", high: -13 dBm, bandwidth: 10 kHz, source: *notice, status: unconfirmed}
    - {id: from_30mhz, range: "[30 MHz, 1 GHz)", high: -13 dBm, bandwidth: 100 kHz, source: *notice, status: unconfirmed}
    - {id: below_band, range: "[1 GHz, 3390 MHz)", high: -13 dBm, bandwidth: 1 MHz, source: *notice, status: unconfirmed}
    - {id: above_band, range: "(3610 MHz, 18 GHz)", high: -13 dBm, bandwidth: 1 MHz, source: *notice, status: unconfirmed}
    - {id: phs, range: "[1884.5 MHz, 1915.7 MHz]", high: -41 dBm, bandwidth: 300 kHz, source: *notice, status: unconfirmed}

  # Adjacent leakage passes on either of these two.
  adjacent_ratio:
    - {high: -44.2 dBc, source: *notice, status: unconfirmed}
  adjacent_density:
    - {high: -13 dBm, bandwidth: 1 MHz, source: *notice, status: unconfirmed}

  power_deviation:
    - {low: -50 %, high: +100 %, source: "ORE Art. 14(1), row 14", status: confirmed}
  power:
    - {id: femtocell, when: {station: femtocell}, high: 100 mW, source: "ORE Art. 49-6-10(5)(i)", status: confirmed}
    - {id: indoor_small, when: {station: indoor_small}, high: 100 mW, source: "ORE Art. 49-6-10(6)", status: confirmed}
  eirp:
    - {id: femtocell, when: {station: femtocell}, high: 100 mW, source: "ORE Art. 49-6-10(5)(ii)", status: confirmed}
    - {id: indoor_small, when: {station: indoor_small}, high: 100 mW, source: "ORE Art. 49-6-10(6)", status: confirmed}

  secondary_emissions:
    - {id: below_1ghz, range: "[30 MHz, 1 GHz)", high: -57 dBm, bandwidth: 100 kHz,
       source: &receiver "ORE Art. 24(8)(vi)(2)", status: confirmed}
    - {id: below_band, range: "[1 GHz, 3390 MHz)", high: -47 dBm, bandwidth: 1 MHz, source: *receiver, status: confirmed}
    - {id: above_band, range: "[3610 MHz, 18 GHz)", high: -47 dBm, bandwidth: 1 MHz, source: *receiver, status: confirmed}
